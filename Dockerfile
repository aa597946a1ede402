FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY gateway gateway
COPY sql sql
COPY templates templates
RUN python -m venv /opt/gateway \
    && /opt/gateway/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/gateway /opt/gateway
ENV PATH="/opt/gateway/bin:$PATH" PYTHONDONTWRITEBYTECODE=1
# A file mounted at /gateway/gateway.yaml is found, and its default data_dir is the volume.
# With no file, the variable keeps the state there too: this user has no home directory.
ENV GATEWAY_DATA_DIR=/gateway/data
WORKDIR /gateway
RUN install -d -o 10001 -g 10001 -m 700 /gateway/data
VOLUME /gateway/data
USER 10001:10001
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=15s \
    CMD ["gateway", "health", "--listen", "127.0.0.1:8080"]
ENTRYPOINT ["gateway"]
CMD ["serve", "--listen", "0.0.0.0:8080"]
