-- CreateTable
CREATE TABLE "key_verdict" (
    "site_id" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "effect" TEXT NOT NULL,
    "override" TEXT,
    "source" TEXT NOT NULL,
    "places" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "pages" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "scoped" BOOLEAN NOT NULL DEFAULT false,
    "value_hashes" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "personal" BOOLEAN NOT NULL DEFAULT false,
    "changed" INTEGER NOT NULL DEFAULT 0,
    "unchanged" INTEGER NOT NULL DEFAULT 0,
    "decided_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "checked_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "changed_at" TIMESTAMPTZ(3),

    CONSTRAINT "key_verdict_pkey" PRIMARY KEY ("site_id","kind","name")
);

-- CreateTable
CREATE TABLE "key_probe" (
    "site_id" TEXT NOT NULL,
    "due_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "offered_at" TIMESTAMPTZ(3),
    "probed_at" TIMESTAMPTZ(3),
    "pages" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "obstacle" TEXT,

    CONSTRAINT "key_probe_pkey" PRIMARY KEY ("site_id")
);

-- AddForeignKey
ALTER TABLE "key_verdict" ADD CONSTRAINT "key_verdict_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "key_probe" ADD CONSTRAINT "key_probe_site_id_fkey" FOREIGN KEY ("site_id") REFERENCES "site"("id") ON DELETE CASCADE ON UPDATE CASCADE;
