# An idle pod for copying files to and from the volume. Delete it before the job starts: the
# volume attaches to one node at a time.
apiVersion: v1
kind: Pod
metadata:
  name: budgetmatch-files
spec:
  terminationGracePeriodSeconds: 1
  securityContext:
    fsGroup: 1000
  containers:
    - name: files
      image: budgetmatch:local # your image
      command: [sleep, infinity]
      volumeMounts:
        - {name: data, mountPath: /data}
  volumes:
    - name: data
      persistentVolumeClaim:
        claimName: budgetmatch
