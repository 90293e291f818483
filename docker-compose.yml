services:
  gpwsim:
    build: .
    environment:
      # Safe only because every port below is published on the host's loopback alone.
      GPWSIM_ALLOW_UNAUTHENTICATED: "1"
      GPWSIM_ALLOWED_HOST: gpwsim
    ports:
      - "127.0.0.1:9878:9878"
      - "127.0.0.1:8080:8080"
      - "127.0.0.1:9880:9880"
      - "127.0.0.1:9880:9880/udp"
    volumes:
      - data:/data

  # docker compose --profile conformance run --rm conformance
  conformance:
    profiles: [conformance]
    build: .
    command: [conformance, run, --url, "http://gpwsim-under-test:8080"]
    healthcheck:
      disable: true
    depends_on:
      gpwsim-under-test:
        condition: service_healthy

  # Every scenario erases the exchange, so the suite has one without the data volume or any port.
  gpwsim-under-test:
    profiles: [conformance]
    build: .
    environment:
      GPWSIM_ALLOW_UNAUTHENTICATED: "1"
      GPWSIM_ALLOWED_HOST: gpwsim-under-test
      GPWSIM_ALLOW_RESET: "1"
      GPWSIM_DATA_DIR: /tmp/gpwsim

volumes:
  data:
