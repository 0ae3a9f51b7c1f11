-- CreateTable
CREATE TABLE "optimizer_site" (
    "site_id" TEXT NOT NULL,
    "offered_at" TIMESTAMPTZ(3),
    "lease_owner" TEXT,
    "lease_until" TIMESTAMPTZ(3),
    "problem" TEXT,

    CONSTRAINT "optimizer_site_pkey" PRIMARY KEY ("site_id")
);

-- CreateTable
CREATE TABLE "optimization_job" (
    "id" BIGSERIAL NOT NULL,
    "site_id" TEXT NOT NULL,
    "target" TEXT NOT NULL,
    "device" TEXT NOT NULL,
    "state" TEXT NOT NULL,
    "settings" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "retry_at" TIMESTAMPTZ(3),
    "reason" TEXT,
    "detail" TEXT,
    "plan_id" TEXT,
    "duration_ms" DOUBLE PRECISION,
    "stored_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "finished_at" TIMESTAMPTZ(3),

    CONSTRAINT "optimization_job_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "page_plan" (
    "id" TEXT NOT NULL,
    "site_id" TEXT NOT NULL,
    "target" TEXT NOT NULL,
    "plan" JSONB,
    "rejections" INTEGER NOT NULL DEFAULT 0,
    "reason" TEXT,
    "detail" TEXT,
    "report" JSONB NOT NULL,
    "bytes_before" INTEGER NOT NULL,
    "bytes_after" INTEGER NOT NULL,
    "assets" TEXT[],
    "used_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "page_plan_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "asset" (
    "hash" TEXT NOT NULL,
    "type" TEXT NOT NULL,
    "bytes" BYTEA NOT NULL,
    "saved_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "asset_pkey" PRIMARY KEY ("hash")
);

-- CreateIndex
CREATE INDEX "optimization_job_site_id_state_idx" ON "optimization_job"("site_id", "state");

-- CreateIndex
CREATE INDEX "optimization_job_plan_id_idx" ON "optimization_job"("plan_id");

-- CreateIndex
CREATE UNIQUE INDEX "optimization_job_site_id_target_device_key" ON "optimization_job"("site_id", "target", "device");

-- CreateIndex
CREATE INDEX "page_plan_site_id_idx" ON "page_plan"("site_id");

-- AddForeignKey
ALTER TABLE "optimizer_site" ADD CONSTRAINT "optimizer_site_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "optimization_job" ADD CONSTRAINT "optimization_job_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "optimization_job" ADD CONSTRAINT "optimization_job_plan_id_fkey" FOREIGN KEY ("plan_id") REFERENCES "page_plan"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "page_plan" ADD CONSTRAINT "page_plan_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;
