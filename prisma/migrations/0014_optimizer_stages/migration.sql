-- AlterTable
ALTER TABLE "optimization_job" ADD COLUMN     "script_check_id" TEXT,
ADD COLUMN     "stage" TEXT NOT NULL DEFAULT 'css';

-- AlterTable
ALTER TABLE "optimizer_site" ADD COLUMN     "stage_seconds" JSONB NOT NULL DEFAULT '{}';

-- CreateTable
CREATE TABLE "script_check" (
    "id" TEXT NOT NULL,
    "site_id" TEXT NOT NULL,
    "verdict" JSONB NOT NULL,
    "used_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "script_check_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "script_check_site_id_idx" ON "script_check"("site_id");

-- AddForeignKey
ALTER TABLE "script_check" ADD CONSTRAINT "script_check_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;
