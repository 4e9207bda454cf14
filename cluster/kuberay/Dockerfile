# From the checkout's root: docker build -f cluster/kuberay/Dockerfile -t IMAGE .
FROM python:3.11-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends g++
WORKDIR /source
# The build reads .gitignore to leave out whatever was compiled in the checkout.
COPY .gitignore CMakeLists.txt README.md pyproject.toml ./
COPY src src
RUN pip wheel --no-deps --wheel-dir /wheels .

FROM python:3.11-slim
# KubeRay's health probes call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /wheels /wheels
# The same version as rayVersion in rayjob.yaml.
RUN pip install --no-cache-dir /wheels/*.whl "ray[default]==2.61.0"
RUN useradd --create-home --uid 1000 solver
USER 1000
WORKDIR /home/solver
# Without this file in its home, Ray asks cloud metadata addresses where it runs.
RUN echo '{}' >ray_bootstrap_config.yaml
ENV RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9
