apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: budgetmatch
spec:
  entrypoint: budgetmatch solve /data/edges.csv --budget 60 --checkpoint /data/run --address auto --json
  # Each retry gets a new cluster, and the same command continues from the checkpoint.
  # A head that stops answering may end the job without a retry: see docs/clusters.md.
  backoffLimit: 10
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    # Workers are added while the run has work to spare, up to maxReplicas.
    enableInTreeAutoscaling: true
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # the head's CPUs are the coordinator's
      template:
        spec:
          securityContext:
            fsGroup: 1000
          containers:
            - name: head
              image: budgetmatch:local # your image
              resources:
                requests: {cpu: "2", memory: 4Gi}
                limits: {cpu: "2", memory: 4Gi}
              # Workers get the instance through Ray, so only the head mounts the volume.
              volumeMounts:
                - {name: data, mountPath: /data}
          volumes:
            - name: data
              persistentVolumeClaim:
                claimName: budgetmatch
    workerGroupSpecs:
      - groupName: workers
        replicas: 4
        minReplicas: 0
        maxReplicas: 100
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: budgetmatch:local # your image
                resources:
                  requests: {cpu: "4", memory: 4Gi}
                  limits: {cpu: "4", memory: 4Gi}
