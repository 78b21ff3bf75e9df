# Put POSTGRES_PASSWORD and REDIS_PASSWORD in a file named .env first: see docs/deployment.md.

x-forss: &forss
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }
  environment:
    FORSS_DATABASE_URL: postgresql://forss:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/forss
    FORSS_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    FORSS_ACCESS_TOKEN: ${FORSS_ACCESS_TOKEN:-}
    FORSS_PUBLIC_URL: ${FORSS_PUBLIC_URL:-}
    # A proxy on the host connects from the gateway of Docker's bridge, not from loopback.
    FORSS_TRUSTED_PROXIES: ${FORSS_TRUSTED_PROXIES:-gateway}
    FORSS_WORKERS: ${FORSS_WORKERS:-}
    FORSS_THREADS: ${FORSS_THREADS:-}
    FORSS_TIME_BUDGET: ${FORSS_TIME_BUDGET:-}
    FORSS_MAX_MEMORY_MB: ${FORSS_MAX_MEMORY_MB:-}
    FORSS_PREVIEWS: ${FORSS_PREVIEWS:-}
    FORSS_PILOT_SECONDS: ${FORSS_PILOT_SECONDS:-}
    FORSS_PILOT_AT_ONCE: ${FORSS_PILOT_AT_ONCE:-}
    FORSS_MAX_QUEUE: ${FORSS_MAX_QUEUE:-}
    FORSS_LEASE_SECONDS: ${FORSS_LEASE_SECONDS:-}
    FORSS_MAX_ATTEMPTS: ${FORSS_MAX_ATTEMPTS:-}

services:
  web:
    <<: *forss
    command: [forss, serve, --host, 0.0.0.0, --port, "8000"]
    ports: ["${WEB_ADDRESS:-127.0.0.1}:${WEB_PORT:-8000}:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=8)"]
      interval: 15s
      timeout: 10s
      start_period: 3m

  worker:
    <<: *forss
    command: [forss, worker]
    # When the cores are all busy, pages come first. Other containers have 1024.
    cpu_shares: 110
    # Time to finish the runs in hand. One that takes longer is started again by another worker.
    stop_grace_period: 1m
    healthcheck:
      test: [CMD, forss, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 3m

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      timeout: 5s
      retries: 10

  postgres:
    image: postgres:15-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: forss
      POSTGRES_DB: forss
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the image's first start runs a temporary server on the Unix socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, forss]
      interval: 5s
      timeout: 5s
      retries: 10

volumes:
  postgres:
  redis:
