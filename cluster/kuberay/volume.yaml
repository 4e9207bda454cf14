# Holds the input and the checkpoint. It is apart from the RayJob so that it outlives it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: budgetmatch
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 5Gi
