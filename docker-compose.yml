# Secrets come from the environment, or from a .env file beside this one. See docs/operations.md.
name: queuesite

x-queuesite: &queuesite
  build: .
  init: true
  environment:
    QUEUESITE_DATABASE_URL: postgresql://queuesite@postgres:5432/queuesite
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    QUEUESITE_BROKER_URL: redis://redis:6379/0
    QUEUESITE_DATA_DIR: /data
    QUEUESITE_API_KEYS: ${QUEUESITE_API_KEYS:-}
    QUEUESITE_WEBHOOK_SECRET: ${QUEUESITE_WEBHOOK_SECRET:-}
    QUEUESITE_WEBHOOK_ALLOWED_NETWORKS: ${QUEUESITE_WEBHOOK_ALLOWED_NETWORKS:-}
  env_file:
    - path: .env
      required: false
  volumes:
    - data:/data

x-after-migration: &after-migration
  migrate:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  api:
    <<: *queuesite
    command: ["queuesite", "serve", "--host", "0.0.0.0", "--port", "8000"]
    ports:
      - "127.0.0.1:8000:8000"
    depends_on: *after-migration
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "python", "-c", "import httpx; httpx.get('http://127.0.0.1:8000/ready', trust_env=False).raise_for_status()"]
      interval: 10s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *queuesite
    command: ["queuesite", "worker", "--ready-file", "/tmp/ready"]
    depends_on: *after-migration
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "python", "-c", "import os, time; assert time.time() - os.path.getmtime('/tmp/ready') < 30"]
      interval: 10s
      timeout: 5s
      start_period: 3m

  migrate:
    <<: *queuesite
    command: ["queuesite", "migrate"]
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:16
    environment:
      POSTGRES_USER: queuesite
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
      POSTGRES_DB: queuesite
    volumes:
      - database:/var/lib/postgresql/data
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--port", "5432", "--username", "queuesite"]
      interval: 5s
      timeout: 5s
      start_period: 30s

  # Redis only wakes workers, so it keeps nothing on disk.
  redis:
    image: redis:7
    command: ["redis-server", "--save", "", "--appendonly", "no"]
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "redis-cli", "-p", "6379", "ping"]
      interval: 5s
      timeout: 5s

volumes:
  data:
  database:
