# A stock PostgreSQL for COLD, which only this machine can reach:
#
#   export POSTGRES_PASSWORD=...
#   docker compose up --wait
#   export COLD_DSN=postgresql://cold@127.0.0.1:5432/cold PGPASSWORD="$POSTGRES_PASSWORD"
#
# Set COLD_PORT if 5432 is taken.

services:
  postgres:
    image: postgres:18
    # With the stock search_path, the role cold would create its tables in COLD's own schema cold.
    command: >-
      postgres -c search_path=public -c shared_buffers=1GB -c work_mem=32MB -c max_wal_size=4GB
    environment:
      POSTGRES_USER: cold
      POSTGRES_DB: cold
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the role cold}
    ports:
      - "127.0.0.1:${COLD_PORT:-5432}:5432"
    volumes:
      - data:/var/lib/postgresql
    shm_size: 1gb # Parallel queries outgrow Docker's 64 MB.
    healthcheck:
      # Over TCP, because the image's set-up runs a temporary server on the Unix socket.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=cold", "--dbname=cold"]
      interval: 2s
      timeout: 3s
      retries: 30

  # Keeps one graph current: COLD_GRAPH=friends docker compose --profile follow up
  follower:
    profiles: [follow]
    build:
      context: .
      dockerfile_inline: |
        FROM python:3.12-slim
        COPY . /src
        RUN pip install --no-cache-dir /src
        ENTRYPOINT ["cold"]
    command: ["sync", "${COLD_GRAPH:-friends}", "--follow"]
    environment:
      COLD_DSN: postgresql://cold@postgres/cold
      PGPASSWORD: ${POSTGRES_PASSWORD}
    depends_on:
      postgres:
        condition: service_healthy
    restart: unless-stopped

volumes:
  data:
