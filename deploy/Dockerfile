# Build from the repository's root:  docker build -f deploy/Dockerfile -t oceanwind:0.1.0 .
# A client must have the same minor version of Python as its workers.
ARG PYTHON_VERSION=3.11

FROM python:${PYTHON_VERSION}-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY catalog catalog
COPY pipelines pipelines
RUN python -m venv /opt/oceanwind \
    && /opt/oceanwind/bin/pip install --no-cache-dir --constraint constraints.txt \
        ".[earthdata,gcs,gis,grib,kubernetes]"

FROM python:${PYTHON_VERSION}-slim-bookworm
LABEL org.opencontainers.image.title="oceanwind" \
      org.opencontainers.image.licenses="Apache-2.0"
RUN useradd --no-log-init --uid 10001 --user-group --home-dir /tmp --no-create-home oceanwind
COPY --from=build /opt/oceanwind /opt/oceanwind
# Everything that is written goes to /tmp, so the rest can be mounted read-only.
ENV PATH=/opt/oceanwind/bin:$PATH \
    HOME=/tmp \
    NUMBA_CACHE_DIR=/tmp/numba \
    PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /tmp
# No ENTRYPOINT: the same image runs the command, the scheduler and the workers.
CMD ["oceanwind", "--help"]
