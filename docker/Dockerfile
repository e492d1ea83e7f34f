ARG BASE_IMAGE=python:3.13-slim-trixie

FROM ${BASE_IMAGE} AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY proto proto
COPY server server
COPY client client
RUN python -m venv /opt/cellcut \
    && /opt/cellcut/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM ${BASE_IMAGE}
COPY --from=build /opt/cellcut /opt/cellcut
# numba compiles for the processor that it runs on, so its cache is filled at the first start.
RUN install --directory --owner=10001 --group=10001 /var/cache/cellcut
ENV PATH="/opt/cellcut/bin:${PATH}" \
    NUMBA_CACHE_DIR=/var/cache/cellcut \
    HOME=/tmp
USER 10001:10001
ENTRYPOINT ["cellcut"]
CMD ["--help"]
