import { digest } from '@/lib/cache/digest';
import type { Database } from '@/lib/db/client';
import { fileName, type FileSigner, fileUrl, type GeneratedFile } from '@/lib/optimize/plan/file-urls';

export interface FileSizes {
  plain: number;
  /** Of the smallest format. */
  best: number;
}

/** One site's generated files in the database, from where any proxy can serve them. */
export class FileStore {
  #used: Promise<{ bytes: number }> | undefined;

  constructor(
    private readonly db: Database,
    readonly signer: FileSigner,
  ) {}

  /** Returns nothing if the file is not stored. Otherwise a page is about to refer to it, so it is protected from the clean-up. */
  async reuse(url: string): Promise<FileSizes | undefined> {
    const [siteId, name] = [this.signer.siteId, fileName(url)];
    const [row] = await this.db.$queryRaw<(FileSizes & { aged: boolean })[]>`
      SELECT octet_length(plain) AS plain, octet_length(coalesce(avif, webp, plain)) AS best,
        named_at < now() - interval '1 day' AS aged
      FROM generated_file WHERE site_id = ${siteId} AND name = ${name}`;
    if (!row) return undefined;
    const { aged, ...sizes } = row;
    if (!aged) return sizes;
    // This waits for a clean-up that is deleting the file, and then finds it gone.
    const touched = await this.db.$executeRaw`
      UPDATE generated_file SET named_at = now() WHERE site_id = ${siteId} AND name = ${name}`;
    return touched > 0 ? sizes : undefined;
  }

  async save(url: string, { type, plain, webp, avif }: GeneratedFile): Promise<FileSizes> {
    const size = plain.length + (webp?.length ?? 0) + (avif?.length ?? 0);
    const used = await this.#usage();
    used.bytes +=
      size *
      (await this.db.$executeRaw`
      INSERT INTO generated_file (site_id, name, type, plain, webp, avif, size)
      VALUES (${this.signer.siteId}, ${fileName(url)}, ${type}, ${plain}, ${webp ?? null}, ${avif ?? null}, ${size})
      ON CONFLICT DO NOTHING`);
    return { plain: plain.length, best: (avif ?? webp ?? plain).length };
  }

  /** Keeps a file under the hash of its content, and gives its URL. */
  async publish(address: string, type: string, plain: Buffer): Promise<string> {
    const url = fileUrl(this.signer, digest(plain), address);
    if (!(await this.reuse(url))) await this.save(url, { type, plain });
    return url;
  }

  /** The smallest format, as a current browser would get it. */
  async readBest(url: string): Promise<{ type: string; body: Buffer } | undefined> {
    const [row] = await this.db.$queryRaw<{ type: string; body: Uint8Array }[]>`
      SELECT CASE WHEN avif IS NOT NULL THEN 'image/avif' WHEN webp IS NOT NULL THEN 'image/webp' ELSE type END AS type,
        coalesce(avif, webp, plain) AS body
      FROM generated_file WHERE site_id = ${this.signer.siteId} AND name = ${fileName(url)}`;
    return row && { type: row.type, body: Buffer.from(row.body) };
  }

  /** Records that a page refers to these files, which protects them from the clean-up. Resolves to whether they are all there. */
  async keep(urls: string[]): Promise<boolean> {
    const names = [...new Set(urls.map(fileName))];
    if (names.length === 0) return true;
    const { siteId } = this.signer;
    const [held] = await this.db.$queryRaw<{ count: number }[]>`
      WITH noted AS (
        UPDATE generated_file SET named_at = now() WHERE (site_id, name) IN (
          SELECT site_id, name FROM generated_file
          WHERE site_id = ${siteId} AND name = ANY(${names}::text[]) AND named_at < now() - interval '1 day' FOR UPDATE SKIP LOCKED))
      SELECT count(*)::int AS count FROM generated_file WHERE site_id = ${siteId} AND name = ANY(${names}::text[])`;
    return held?.count === names.length;
  }

  async usedBytes(): Promise<number> {
    return (await this.#usage()).bytes;
  }

  #usage(): Promise<{ bytes: number }> {
    const where = { siteId: this.signer.siteId };
    return (this.#used ??= this.db.generatedFile
      .aggregate({ where, _sum: { size: true } })
      .then(({ _sum }) => ({ bytes: _sum.size ?? 0 })));
  }
}
