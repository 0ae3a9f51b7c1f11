CREATE TABLE "cluster" (
    "id" INTEGER NOT NULL DEFAULT 1,
    "epoch" TEXT NOT NULL,
    "position" BIGINT NOT NULL DEFAULT 0,
    "defaults" JSONB NOT NULL DEFAULT '{}',

    CONSTRAINT "cluster_pkey" PRIMARY KEY ("id")
);

INSERT INTO "cluster" ("epoch") VALUES (gen_random_uuid()::text);

CREATE TABLE "site" (
    "id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "url" TEXT NOT NULL,
    "host" TEXT NOT NULL,
    "origin" TEXT NOT NULL,
    "origin_auth" TEXT,
    "purge_token" TEXT NOT NULL,
    "preset" TEXT NOT NULL,
    "settings" JSONB NOT NULL DEFAULT '{}',
    "development_until" TIMESTAMPTZ(3),
    "revision" BIGINT NOT NULL,
    "purge_horizon" BIGINT NOT NULL DEFAULT 0,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "site_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "purge" (
    "id" BIGSERIAL NOT NULL,
    "position" BIGINT NOT NULL,
    "site_id" TEXT NOT NULL,
    "mode" TEXT NOT NULL,
    "selector" JSONB NOT NULL,
    "source" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "purge_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "proxy_node" (
    "id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "address" TEXT NOT NULL,
    "position" BIGINT NOT NULL,
    "seen_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "proxy_node_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "stat_bucket" (
    "site_id" TEXT NOT NULL,
    "starts_at" TIMESTAMPTZ(3) NOT NULL,
    "seconds" INTEGER NOT NULL,
    "outcome" TEXT NOT NULL,
    "reason" TEXT NOT NULL,
    "requests" BIGINT NOT NULL,
    "bytes" BIGINT NOT NULL,
    "duration_ms" DOUBLE PRECISION NOT NULL,

    CONSTRAINT "stat_bucket_pkey" PRIMARY KEY ("site_id","starts_at","seconds","outcome","reason")
);

CREATE UNIQUE INDEX "site_host_key" ON "site"("host");
CREATE INDEX "purge_position_idx" ON "purge"("position");
CREATE INDEX "purge_site_id_position_idx" ON "purge"("site_id", "position");

ALTER TABLE "purge" ADD CONSTRAINT "purge_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "stat_bucket" ADD CONSTRAINT "stat_bucket_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;
