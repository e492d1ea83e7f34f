ARG BASE_IMAGE=python:3.13-slim-trixie

# The dependencies have a stage and a layer of their own, which no edit to the source touches.
FROM ${BASE_IMAGE} AS dependencies
WORKDIR /source
COPY pyproject.toml constraints.txt ./
RUN python3 -m venv /opt/pip \
    && python3 -m venv --without-pip /opt/cellcut \
    && python3 -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
        print(*project['dependencies'], sep='\n')" > requirements.txt \
    && /opt/pip/bin/pip --python /opt/cellcut install --no-cache-dir --no-compile \
        --constraint constraints.txt --requirement requirements.txt \
    && find /opt/cellcut -type d -name tests -prune -exec rm -r {} +

FROM dependencies AS project
COPY README.md LICENSE ./
COPY proto proto
COPY server server
COPY client client
RUN /opt/pip/bin/pip --python /opt/cellcut install --no-cache-dir --no-compile --no-deps \
    --root /project .

FROM ${BASE_IMAGE}
COPY --from=dependencies /opt/cellcut /opt/cellcut
COPY --from=project /project/opt/cellcut /opt/cellcut
# The first start fills it: numba compiles for the processor that it runs on, and Python only the
# modules that are used.
RUN install --directory --owner=10001 --group=10001 /var/cache/cellcut
ENV PATH="/opt/cellcut/bin:${PATH}" \
    NUMBA_CACHE_DIR=/var/cache/cellcut \
    PYTHONPYCACHEPREFIX=/var/cache/cellcut/python \
    HOME=/tmp
USER 10001:10001
ENTRYPOINT ["cellcut"]
CMD ["--help"]
