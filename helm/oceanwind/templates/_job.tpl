{{/* The spec of the pod that runs the command, up to the variables that choose its cluster. */}}
{{- define "oceanwind.job" -}}
restartPolicy: Never
{{ include "oceanwind.pod" . }}
  - {name: settings, configMap: {name: {{ include "oceanwind.name" . }}}}
  {{- with .Values.existingConfigMap }}
  - {name: own, configMap: {name: {{ quote . }}}}
  {{- end }}
containers:
  - name: job
    command: [oceanwind]
    args:
      {{- $repeats := and .scheduled (eq (first .Values.args | toString) "run") }}
      {{- if $repeats }}
      {{- include "oceanwind.updateArgs" . | trim | nindent 6 }}
      {{- else }}
      {{- range .Values.args }}
      - {{ kindIs "string" . | ternary . (toJson .) | quote }}
      {{- end }}
      {{- end }}
      {{- if and .Values.recipe (not $repeats) }}
      - --recipe=/etc/oceanwind/chart/recipe.yaml
      {{- end }}
    terminationMessagePolicy: FallbackToLogsOnError
    {{- include "oceanwind.container" (list . .Values.job) | nindent 4 }}
      - {name: settings, mountPath: /etc/oceanwind/chart, readOnly: true}
      {{- if .Values.existingConfigMap }}
      - {name: own, mountPath: /etc/oceanwind/own, readOnly: true}
      {{- end }}
    {{- include "oceanwind.access" . | nindent 4 }}
      {{- if .Values.catalog }}
      - {name: OCEANWIND_CATALOG, value: /etc/oceanwind/chart/catalog.yaml}
      {{- end }}
      - {name: OCEANWIND_CLUSTER_TIMEOUT, value: "{{ int .Values.timeoutSeconds }}"}
{{- end -}}

{{/* From `run` to `update` of its output, with those flags that are no setting of the atlas. */}}
{{- define "oceanwind.updateArgs" -}}
{{- $valued := list "--storage-option" "--source-option" "--catalog" -}}
{{- $switches := list "--prune" "--skip-unreadable" "--json" -}}
{{- $previous := "" -}}
- update
{{- range .Values.args }}
{{- $arg := kindIs "string" . | ternary . (toJson .) }}
{{- if eq $previous "--out" }}
- {{ quote $arg }}
{{- else if hasPrefix "--out=" $arg }}
- {{ trimPrefix "--out=" $arg | quote }}
{{- else if or (has $previous $valued) (has (splitList "=" $arg | first) $valued) (has $arg $switches) }}
- {{ quote $arg }}
{{- end }}
{{- $previous = $arg }}
{{- end }}
{{- end -}}
