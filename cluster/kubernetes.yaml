# For the Dask operator. Set both images to the one built from cluster/Dockerfile.
# Workers take S3 credentials from the secret ivfleet-s3, if there is one.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: ivfleet
spec:
  worker:
    replicas: 20
    spec:
      containers:
        - name: worker
          image: ivfleet
          imagePullPolicy: IfNotPresent
          # The operator sets DASK_WORKER_NAME and DASK_SCHEDULER_ADDRESS.
          # Without --memory-limit, Dask would divide the pod's limit by the node's cores.
          args: [dask, worker, --name, $(DASK_WORKER_NAME), --nthreads, "1", --no-dashboard,
                 --memory-limit, 2GiB]
          envFrom:
            - secretRef: { name: ivfleet-s3, optional: true }
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { memory: 2Gi }
  scheduler:
    spec:
      containers:
        - name: scheduler
          image: ivfleet
          imagePullPolicy: IfNotPresent
          args: [dask, scheduler]
          ports:
            - { name: tcp-comm, containerPort: 8786, protocol: TCP }
            - { name: http-dashboard, containerPort: 8787, protocol: TCP }
          readinessProbe:
            httpGet: { port: http-dashboard, path: /health }
            initialDelaySeconds: 5
    service:
      # Whoever reaches the scheduler can run code on the workers: keep it inside the cluster.
      type: ClusterIP
      selector:
        dask.org/cluster-name: ivfleet
        dask.org/component: scheduler
      ports:
        - { name: tcp-comm, port: 8786, targetPort: tcp-comm, protocol: TCP }
        - { name: http-dashboard, port: 8787, targetPort: http-dashboard, protocol: TCP }
