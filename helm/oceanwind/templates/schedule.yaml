{{- if .Values.schedule -}}
# A scheduled run asks the operator for its own cluster, and only if it finds work to do.
apiVersion: batch/v1
kind: CronJob
metadata: {{- include "oceanwind.metadata" . | nindent 2 }}
spec:
  schedule: {{ quote .Values.schedule }}
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      # Another try resumes where the last one stopped.
      backoffLimit: 2
      template:
        metadata: {{- include "oceanwind.podMetadata" . | nindent 10 }}
        spec:
          automountServiceAccountToken: true
          # Time to delete the cluster.
          terminationGracePeriodSeconds: 90
          {{- include "oceanwind.job" (merge (dict "scheduled" true) .) | nindent 10 }}
                - {name: OCEANWIND_CLUSTER, value: kubernetes}
                - {name: OCEANWIND_KUBERNETES_MANIFEST, value: /etc/oceanwind/chart/cluster.yaml}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "oceanwind.metadata" . | nindent 2 }}
rules:
  - apiGroups: [kubernetes.dask.org]
    resources: [daskclusters]
    verbs: [create, get, list, delete]
  - apiGroups: [kubernetes.dask.org]
    resources: [daskworkergroups]
    verbs: [get, list]
  - apiGroups: [""]
    resources: [pods, pods/log, services]
    verbs: [get, list]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {{- include "oceanwind.metadata" . | nindent 2 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: {{ include "oceanwind.name" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "oceanwind.serviceAccount" . }}
    namespace: {{ quote .Release.Namespace }}
{{- end }}
