CREATE TABLE "preload_site" (
    "site_id" TEXT NOT NULL,
    "cursor" BIGINT NOT NULL DEFAULT 0,
    "fingerprint" TEXT NOT NULL DEFAULT '',
    "followed_defaults" TEXT NOT NULL DEFAULT '',
    "automatic" BOOLEAN NOT NULL DEFAULT false,
    "manual" BOOLEAN NOT NULL DEFAULT false,
    "paused" BOOLEAN NOT NULL DEFAULT false,
    "discovery_wanted" INTEGER NOT NULL DEFAULT 0,
    "discovery_done" INTEGER NOT NULL DEFAULT 0,
    "discovered_at" TIMESTAMPTZ(3),
    "rebuilt_at" TIMESTAMPTZ(3),
    "sources" JSONB NOT NULL DEFAULT '[]',
    "held_until" TIMESTAMPTZ(3),
    "hold_reason" TEXT,
    "offered_at" TIMESTAMPTZ(3),
    "lease_owner" TEXT,
    "lease_until" TIMESTAMPTZ(3),
    "pace" JSONB,
    "urls_per_second" DOUBLE PRECISION NOT NULL DEFAULT 0,

    CONSTRAINT "preload_site_pkey" PRIMARY KEY ("site_id")
);

CREATE TABLE "preload_url" (
    "id" BIGSERIAL NOT NULL,
    "site_id" TEXT NOT NULL,
    "target" TEXT NOT NULL,
    "purge_path" TEXT,
    "source" TEXT NOT NULL,
    "home" BOOLEAN NOT NULL DEFAULT false,
    "state" TEXT NOT NULL,
    "reason" TEXT,
    "detail" TEXT,
    "status" INTEGER,
    "duration_ms" DOUBLE PRECISION,
    "variants" JSONB NOT NULL DEFAULT '[]',
    "flags" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "claim" INTEGER NOT NULL DEFAULT 0,
    "failures" INTEGER NOT NULL DEFAULT 0,
    "retry_at" TIMESTAMPTZ(3),
    "renew_before" TIMESTAMPTZ(3),
    "fresh_until" TIMESTAMPTZ(3),
    "lastmod" TEXT,
    "priority" DOUBLE PRECISION NOT NULL DEFAULT 0.5,
    "heat" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "visited_at" TIMESTAMPTZ(3),
    "listed_at" TIMESTAMPTZ(3),
    "checked_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "preload_url_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "preload_sample" (
    "site_id" TEXT NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "waiting" INTEGER NOT NULL,
    "completed" INTEGER NOT NULL,
    "failed" INTEGER NOT NULL,
    "skipped" INTEGER NOT NULL,

    CONSTRAINT "preload_sample_pkey" PRIMARY KEY ("site_id","at")
);

CREATE TABLE "scheduled_task" (
    "id" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "site_id" TEXT,
    "cron" TEXT NOT NULL,
    "time_zone" TEXT NOT NULL,
    "paused" BOOLEAN NOT NULL DEFAULT false,
    "next_run_at" TIMESTAMPTZ(3),
    "due_at" TIMESTAMPTZ(3),
    "manual" BOOLEAN NOT NULL DEFAULT false,
    "offered_at" TIMESTAMPTZ(3),
    "last_run_at" TIMESTAMPTZ(3),
    "last_duration_ms" DOUBLE PRECISION,
    "last_result" TEXT,
    "last_error" TEXT,
    "last_error_at" TIMESTAMPTZ(3),

    CONSTRAINT "scheduled_task_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "worker_node" (
    "id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "seen_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "worker_node_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "preload_url_site_id_target_key" ON "preload_url"("site_id", "target");
CREATE INDEX "preload_url_queue_idx" ON "preload_url"("site_id", "state", "home" DESC, "heat" DESC, "priority" DESC, "checked_at", "id");
CREATE INDEX "preload_url_site_id_source_idx" ON "preload_url"("site_id", "source");
CREATE INDEX "preload_url_site_id_fresh_until_idx" ON "preload_url"("site_id", "fresh_until");

ALTER TABLE "preload_site" ADD CONSTRAINT "preload_site_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "preload_url" ADD CONSTRAINT "preload_url_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "preload_sample" ADD CONSTRAINT "preload_sample_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "scheduled_task" ADD CONSTRAINT "scheduled_task_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;
