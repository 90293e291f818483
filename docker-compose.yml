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

volumes:
  data:
