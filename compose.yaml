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

x-pool: &pool
  MUTUO_WORKERS: ${MUTUO_WORKERS:-}
  # With a Redis password, the app leaves its calculations to the profile `workers`.
  MUTUO_BROKER_URL: ${MUTUO_BROKER_URL:-${MUTUO_REDIS_PASSWORD:+redis://:${MUTUO_REDIS_PASSWORD:-}@redis:6379/0}}

services:
  app:
    <<: *mutuo
    ports:
      - ${MUTUO_PUBLISH:-8050}:8050
    networks: [default, private]
    environment:
      <<: *pool
      MUTUO_URL: ${MUTUO_URL:-}
      MUTUO_PROXY: ${MUTUO_PROXY:-}
      MUTUO_SSO_HEADER: ${MUTUO_SSO_HEADER:-}
      MUTUO_IDLE_MINUTES: ${MUTUO_IDLE_MINUTES:-}
      MUTUO_QUOTA_GB: ${MUTUO_QUOTA_GB:-}
      MUTUO_CACHE_GB: ${MUTUO_CACHE_GB:-}
      MUTUO_JOB_MINUTES: ${MUTUO_JOB_MINUTES:-}
      MUTUO_JOB_MEMORY_GB: ${MUTUO_JOB_MEMORY_GB:-}
      MUTUO_MAX_JOBS: ${MUTUO_MAX_JOBS:-}
      MUTUO_JOBS_PER_USER: ${MUTUO_JOBS_PER_USER:-}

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
