FROM python:3.12-slim AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
COPY . /source
ARG EXTRAS=""
RUN python -m venv /opt/gpwsim \
    && GPWSIM_COMPILE=1 /opt/gpwsim/bin/pip install --no-cache-dir "/source$EXTRAS"

FROM python:3.12-slim
COPY --from=build /opt/gpwsim /opt/gpwsim
RUN useradd --system --uid 10001 gpwsim && install -d -o gpwsim /data
USER 10001
# A published port reaches the container's own address, not its loopback. So a start needs
# credentials, or GPWSIM_ALLOW_UNAUTHENTICATED=1.
ENV PATH=/opt/gpwsim/bin:$PATH GPWSIM_HOST=0.0.0.0 GPWSIM_DATA_DIR=/data
VOLUME /data
EXPOSE 9878 8080 9880 9880/udp
HEALTHCHECK --interval=10s --timeout=3s --start-period=10s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/healthz')"]
ENTRYPOINT ["gpwsim"]
CMD ["serve"]
