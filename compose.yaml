# `docker compose up` starts the app alone. Settings go into a file .env beside this one; see docs/sharing.md.
name: mutuo

x-mutuo: &mutuo
  build:
    context: .
    args:
      BASE_IMAGE: ${BASE_IMAGE:-docker.io/library/python:3.12-slim-bookworm}
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: [no-new-privileges]
  volumes:
    - data:/data

# Mutuo reads COMPOSE_MUTUO_X as MUTUO_X. podman-compose 1.3 can't fill a variable from one of the same name, and
# before 1.6 it knows neither nested variables nor the form with a plus sign.
x-pool: &pool
  COMPOSE_MUTUO_WORKERS: ${MUTUO_WORKERS:-}
  # With a Redis password, the app leaves its calculations to the profile `workers`.
  COMPOSE_MUTUO_REDIS_PASSWORD: ${MUTUO_REDIS_PASSWORD:-}
  COMPOSE_MUTUO_BROKER_URL: ${MUTUO_BROKER_URL:-}

services:
  app:
    <<: *mutuo
    ports:
      - ${MUTUO_PUBLISH:-8050}:8050
    networks: [default, private]
    environment:
      <<: *pool
      COMPOSE_MUTUO_URL: ${MUTUO_URL:-}
      COMPOSE_MUTUO_PROXY: ${MUTUO_PROXY:-}
      COMPOSE_MUTUO_SSO_HEADER: ${MUTUO_SSO_HEADER:-}
      COMPOSE_MUTUO_IDLE_MINUTES: ${MUTUO_IDLE_MINUTES:-}
      COMPOSE_MUTUO_QUOTA_GB: ${MUTUO_QUOTA_GB:-}
      COMPOSE_MUTUO_CACHE_GB: ${MUTUO_CACHE_GB:-}
      COMPOSE_MUTUO_JOB_MINUTES: ${MUTUO_JOB_MINUTES:-}
      COMPOSE_MUTUO_JOB_MEMORY_GB: ${MUTUO_JOB_MEMORY_GB:-}
      COMPOSE_MUTUO_MAX_JOBS: ${MUTUO_MAX_JOBS:-}
      COMPOSE_MUTUO_JOBS_PER_USER: ${MUTUO_JOBS_PER_USER:-}

  worker:
    <<: *mutuo
    profiles: [workers]
    command: [mutuo, worker]
    depends_on: [app, redis]
    networks: [private]
    environment: *pool
    healthcheck:
      disable: true # The app's health covers its workers.

  redis:
    image: ${REDIS_IMAGE:-docker.io/library/redis:7.2-bookworm}
    profiles: [workers]
    # Results pass through Redis, so it writes nothing to disk.
    command:
      - sh
      - -c
      - exec redis-server --save "" --appendonly no --requirepass "$${PASSWORD:?set MUTUO_REDIS_PASSWORD in .env}"
    environment:
      PASSWORD: ${MUTUO_REDIS_PASSWORD:-}
    user: redis
    restart: unless-stopped
    init: true
    cap_drop: [ALL]
    security_opt: [no-new-privileges]
    networks: [private]

networks:
  default: {}
  private:
    internal: true

volumes:
  data:
    name: mutuo-data
