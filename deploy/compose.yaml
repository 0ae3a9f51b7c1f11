# Two proxies, two workers and a dashboard on one PostgreSQL and one Redis. docs/installing.md has the steps.
name: warmfront

x-warmfront: &warmfront
  image: warmfront
  pull_policy: never
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    DATABASE_URL: postgresql://warmfront:${POSTGRES_PASSWORD:?Set it in deploy/.env}@postgres/warmfront
    REDIS_URL: redis://redis
    WARMFRONT_SECRET: ${WARMFRONT_SECRET:?Set it in deploy/.env}
    WARMFRONT_ADMIN_EMAIL: ${WARMFRONT_ADMIN_EMAIL:-}
    WARMFRONT_ADMIN_PASSWORD: ${WARMFRONT_ADMIN_PASSWORD:-}
    WARMFRONT_API_TOKEN: ${WARMFRONT_API_TOKEN:-}
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-proxy: &proxy
  <<: *warmfront
  command: start --role proxy --proxy-host 0.0.0.0 --metrics-port 9464

services:
  dashboard:
    <<: *warmfront
    command: start --role dashboard --host 0.0.0.0 --metrics-port 9464
    ports: ['127.0.0.1:3000:3000']

  # A proxy is known by its host name and data directory. With fixed ones, a new container takes over from the old.
  proxy-1:
    <<: *proxy
    hostname: proxy-1
    ports: ['8081:8080']
    volumes: ['proxy-1:/data']

  proxy-2:
    <<: *proxy
    hostname: proxy-2
    ports: ['8082:8080']
    volumes: ['proxy-2:/data']

  worker:
    <<: *warmfront
    command: start --role worker --metrics-port 9464
    deploy: { replicas: 2 }
    # Chromium's sandbox makes namespaces, which Docker's default profile forbids.
    security_opt: ['seccomp=./seccomp.json']

  postgres:
    image: postgres:17
    restart: unless-stopped
    command: postgres -c max_connections=200
    environment:
      POSTGRES_USER: warmfront
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in deploy/.env}
    volumes: ['postgres:/var/lib/postgresql/data']
    healthcheck: { test: pg_isready -h 127.0.0.1 -U warmfront, interval: 3s, retries: 20 }

  redis:
    image: redis:7
    restart: unless-stopped
    # volatile-lru evicts pages and spares the job queues.
    command: [redis-server, --maxmemory, 2gb, --maxmemory-policy, volatile-lru, --save, '']
    healthcheck: { test: redis-cli ping, interval: 3s, retries: 20 }

volumes:
  postgres:
  proxy-1:
  proxy-2:
