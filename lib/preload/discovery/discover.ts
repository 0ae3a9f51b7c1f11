import type { SourceReport } from '@/lib/contracts/jobs/preload';
import type { Database } from '@/lib/db/client';
import { transact } from '@/lib/jobs/transact';
import { addLinks, endCrawl, hadSitemapLately, startCrawl } from '@/lib/preload/queue/add-links';
import { addUrls, BATCH_SIZE, dropUnlisted, type FoundUrl } from '@/lib/preload/queue/add-urls';
import { lockQueue } from '@/lib/preload/queue/table';
import { isOnSite, resolveUrl } from '@/lib/preload/url-filter';
import { readHome, type WarmingContext } from '@/lib/preload/warming/warm-url';
import type { Sql } from '@/lib/purge/log';
import type { Bytes } from '@/lib/text/decode';
import { storable } from '@/lib/text/sql';
import { linksOf } from './crawl';
import { type Fetched, OriginFiles } from './origin-files';
import { readRobots, readSitemap } from './sitemap';
import type { SitemapEntry } from './sitemap-xml';

/** In turn: WordPress core; Yoast and Rank Math; All in One SEO, Jetpack and most other systems; SEOPress; others. */
const COMMON_SITEMAP_PATHS = [
  '/wp-sitemap.xml',
  '/sitemap_index.xml',
  '/sitemap.xml',
  '/sitemaps.xml',
  '/sitemap-index.xml',
  '/sitemap.xml.gz',
  '/sitemap.txt',
];
const OPENCART_SITEMAP_PATH = '/index.php?route=extension/feed/google_sitemap';

const MAX_INDEX_DEPTH = 5;
const MAX_FILES = 5000;
const MAX_SITE_URLS = 1_000_000;
const MAX_REPORTS = 100;

interface DiscoveryJob extends WarmingContext {
  db: Database;
  secret: string;
  /** The value of `discovery_wanted` that this run answers. */
  number: number;
}

/** One run of URL discovery for a site. It can be run again from the start at any time: what is known stays as it is. */
class Discovery {
  private readonly files: OriginFiles;
  private readonly listedAt = new Date();
  private reports: SourceReport[] = [];
  private filesTried = 0;
  private urlsFound = 0;
  /** False once a sitemap could not be read. A URL that was not seen may then still be listed. */
  private complete = true;
  /** Requests in a row that the origin did not answer. */
  private unanswered = 0;
  private cancelled = false;

  constructor(private readonly job: DiscoveryJob) {
    this.files = new OriginFiles(job.site, job);
  }

  async run(): Promise<void> {
    const { site } = this.job;
    try {
      for (const address of [...(await this.readRobots()), ...site.settings.preload.sitemaps])
        await this.readSitemap(address, 0);
      if (this.urlsFound === 0) await this.tryCommonPaths();
      if (this.urlsFound > 0 && !site.settings.preload.alwaysFollowLinks)
        await this.write((sql) => endCrawl(sql, site.id));
      else if (!this.cancelled) await this.followLinks();
    } finally {
      await this.files.close();
    }
    await this.write(async (sql) => {
      if (this.complete && this.urlsFound > 0) await dropUnlisted(sql, site.id, this.listedAt);
      await sql(
        `UPDATE preload_site SET discovery_done = $2::int, discovered_at = now(), sources = $3::text::jsonb WHERE site_id = $1`,
        [site.id, this.job.number, JSON.stringify(this.keptReports())],
      );
    });
  }

  private keptReports(): SourceReport[] {
    const spare = Math.max(0, MAX_REPORTS - this.reports.filter(({ problem }) => problem).length);
    return this.reports
      .filter(({ problem }, index) => problem !== undefined || index < spare)
      .slice(0, MAX_REPORTS);
  }

  private report({ url, problem, ...rest }: SourceReport): void {
    this.reports.push({ ...rest, url: storable(url.slice(0, 500)), problem: problem && storable(problem) });
  }

  /** Writes unless the discovery has been cancelled, as by Stop. */
  private async write(work: (sql: Sql) => Promise<void>): Promise<void> {
    const { db, site, number } = this.job;
    await transact(db, async (sql) => {
      await lockQueue(sql, site.id);
      const wanted = await sql(
        `SELECT 1 AS due FROM preload_site WHERE site_id = $1 AND discovery_done < $2::int`,
        [site.id, number],
      );
      if (wanted.length > 0) await work(sql);
      else this.cancelled = true;
    });
  }

  private async readRobots(): Promise<string[]> {
    const url = '/robots.txt';
    const file = await this.fetch(url, readRobots);
    if (file.ok) this.report({ url, kind: 'robots', found: file.content.length });
    else if (file.kind !== 'missing') {
      this.report({ url, kind: 'robots', found: 0, problem: file.problem });
      this.complete = false;
    }
    return file.ok ? file.content : [];
  }

  private async tryCommonPaths(): Promise<void> {
    const { complete } = this;
    const misses: SourceReport[] = [];
    for (const place of [
      ...(this.job.site.preset === 'opencart' ? [OPENCART_SITEMAP_PATH] : []),
      ...COMMON_SITEMAP_PATHS,
    ]) {
      // When the origin is down, each further guess would only wait as long.
      if (this.unanswered >= 2) break;
      const known = this.reports.length;
      this.complete = complete;
      await this.readSitemap(place, 0, true);
      if (this.urlsFound > 0) return;
      misses.push(...this.reports.splice(known));
    }
    // Many sites answer every guess with the same page, which needs saying only once.
    const alike = misses.length > 1 && misses.every(({ problem }) => problem === misses[0]?.problem);
    const commonest = misses.find(({ url }) => url === '/sitemap.xml');
    this.reports.push(...(alike && commonest ? [commonest] : misses));
  }

  private async fetch<Content>(
    url: string,
    read: (bytes: Bytes) => Promise<Content>,
  ): Promise<Fetched<Content>> {
    const file = await this.files.fetch(url, read);
    this.unanswered = !file.ok && file.kind === 'silent' ? this.unanswered + 1 : 0;
    return file;
  }

  private async readSitemap(url: string, depth: number, guessed = false): Promise<void> {
    if (this.cancelled || this.filesTried > MAX_FILES) return;
    const refuse = (problem: string): void => {
      const resolved = resolveUrl(url, this.job.site.url);
      if (resolved && isOnSite(resolved, this.job.site)) this.complete = false;
      this.report({ url, kind: 'sitemap', found: 0, problem });
    };
    if (++this.filesTried > MAX_FILES)
      return refuse('The site has more than 5,000 sitemaps. The rest were not read.');
    if (depth > MAX_INDEX_DEPTH) return refuse(`Sitemap indexes nest more than ${MAX_INDEX_DEPTH} deep.`);
    if (this.urlsFound >= MAX_SITE_URLS) return refuse('The site already lists a million URLs.');

    const file = await this.fetch(url, readSitemap);
    if (!file.ok) {
      if (file.kind !== 'repeat' && !(guessed && file.kind === 'missing')) refuse(file.problem);
      return;
    }
    const { isIndex, entries } = file.content;
    this.report({ url, kind: isIndex ? 'index' : 'sitemap', found: entries.length });
    if (!isIndex) await this.queue(entries);
    else for (const { loc } of entries) await this.readSitemap(loc, depth + 1);
  }

  private async queue(entries: SitemapEntry[]): Promise<void> {
    const { site, urlFilter } = this.job;
    for (let start = 0; start < entries.length && !this.cancelled; start += BATCH_SIZE) {
      const urls = entries
        .slice(start, start + BATCH_SIZE)
        .map(({ loc, ...rest }): FoundUrl => ({ ...urlFilter.address(loc), ...rest }));
      this.urlsFound += urls.filter((url) => url.onSite).length;
      await this.write((sql) =>
        addUrls(sql, { siteId: site.id, source: 'sitemap', listedAt: this.listedAt }, urls),
      );
    }
  }

  /** Starts the crawl. The rest of it is work of the queue: each page that is warmed adds its own links. */
  private async followLinks(): Promise<void> {
    const { site } = this.job;
    const home = await readHome(this.job);
    const links = home ? linksOf(this.job, home) : [];
    const problem = home
      ? undefined
      : this.urlsFound > 0
        ? 'The home page could not be read for its links.'
        : 'No sitemap was found, and the home page could not be read for its links.';
    this.report({ url: '/', kind: 'links', found: new Set(links.map((link) => link.target)).size, problem });
    await this.write(async (sql) => {
      // A sitemap that fails for a while is no reason to crawl the site.
      const goesOn = site.settings.preload.alwaysFollowLinks || !(await hadSitemapLately(sql, site.id));
      if (goesOn) await startCrawl(sql, site.id);
      const found = goesOn ? links : links.map((link) => ({ ...link, depth: undefined }));
      await addLinks(sql, site.id, site.settings.preload, found);
    });
  }
}

/** Finds a site's URLs in its sitemaps, or else by following links from the home page, and queues them. */
export function discover(job: DiscoveryJob): Promise<void> {
  return new Discovery(job).run();
}
