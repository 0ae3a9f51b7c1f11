-- AlterTable
ALTER TABLE "preload_url" ADD COLUMN     "depth" INTEGER,
ADD COLUMN     "link" TEXT;
