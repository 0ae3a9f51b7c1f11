-- CreateTable
CREATE TABLE "site_check" (
    "site_id" TEXT NOT NULL,
    "due_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "offered_at" TIMESTAMPTZ(3),
    "lease_until" TIMESTAMPTZ(3),
    "asked_at" TIMESTAMPTZ(3),
    "ordered" BOOLEAN NOT NULL DEFAULT false,
    "revision" BIGINT NOT NULL DEFAULT -1,
    "state" JSONB NOT NULL DEFAULT '{}',

    CONSTRAINT "site_check_pkey" PRIMARY KEY ("site_id")
);

-- AddForeignKey
ALTER TABLE "site_check" ADD CONSTRAINT "site_check_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;
