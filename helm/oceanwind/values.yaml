# What follows `oceanwind` on the command line, without --cluster. For example:
#   args: [run, imos-altimeter, --bbox, -160, 20, -156, 22, --out, "s3://winds/oahu"]
# $(NAME) stands for a variable from `env` or from the Secret.
args: [sources]

# A recipe, as a mapping or as text (--set-file recipe=FILE). It is passed with --recipe.
recipe: null
# An Intake catalog of your own, in the same way. Its entries join the shipped ones.
catalog: null
# A ConfigMap of your own, whose files appear in /etc/oceanwind/own for `args` to name.
existingConfigMap: ""

# A cron expression, such as "0 3 * * 1". After a `run`, its output is then updated at those
# times, with the latest atlas's settings. Any other command is repeated as it is.
schedule: ""

# Build it from deploy/Dockerfile.
image:
  repository: oceanwind
  tag: ""  # The default is the chart's appVersion.
  pullPolicy: IfNotPresent
  pullSecrets: []

# Credentials never go into values. Name a Secret whose keys are variables, such as
# AWS_ACCESS_KEY_ID, or annotate the service account for workload identity.
existingSecret: ""
serviceAccount:
  name: ""  # An existing account. Without one, the chart makes its own.
  annotations: {}

# Variables that are no secret, such as AWS_ENDPOINT_URL.
env: {}

# Each process has one CPU and an equal share of its pod's memory.
worker:
  replicas: 4
  processes: 1
  memory: 8Gi
scheduler:
  cpu: 1
  memory: 2Gi
# The pod that runs the command: it lists files and hands out tasks.
job:
  cpu: 1
  memory: 4Gi

# The command fails if it has no scheduler or no worker for this long.
timeoutSeconds: 600

# Prefer nodes in this region, that of the data.
region: ""
nodeSelector: {}
tolerations: []
podLabels: {}
podAnnotations: {}

# A Dask scheduler runs code for whoever reaches it. This admits only the release's own pods
# and the operator.
networkPolicy:
  enabled: true
  operatorNamespace: dask-operator
