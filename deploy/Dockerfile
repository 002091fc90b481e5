# One image for every service, and for the bundled NATS servers. From the repository's root:
#   docker build -f deploy/Dockerfile -t open-edam:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY shared shared
COPY services services
RUN python -m venv /opt/edam \
    && /opt/edam/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/edam /opt/edam
RUN install -d -o 10001 -g 10001 /data
ENV PATH=/opt/edam/bin:$PATH \
    HOME=/tmp \
    NUMBA_CACHE_DIR=/tmp/numba \
    EDAM_HTTP_HOST=0.0.0.0 \
    EDAM_HTTP_PORT=9464
USER 10001:10001
WORKDIR /tmp
EXPOSE 9464
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:9464/healthz', timeout=10)"]
ENTRYPOINT ["edam"]
CMD ["serve", "all"]
