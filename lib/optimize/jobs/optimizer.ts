import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { type Database, sqlOf } from '@/lib/db/client';
import { liveProxies, NoProxyError } from '@/lib/jobs/proxies';
import { isCachingSuspended, loadSite } from '@/lib/jobs/site';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { SiteContext, SITE_CONTEXT_TTL_MS } from '@/lib/optimize/site/site-context';
import { ChecksInProgress } from '@/lib/optimize/stages/in-progress';
import { BrowserPool, NoBrowserError } from '@/lib/optimize/browser/browser-pool';
import type { Sql } from '@/lib/purge/log';
import type { Logger } from '@/lib/runtime/logging/log';
import { runNextAudit } from './audits';
import { runBatch } from './batch';
import { Proxies } from './proxies';
import { endJob, type JobResult, releaseLease, renewLease, startJob, takeLease } from './queue';
import { failed, type PageWork, runPage } from './run-page';

export interface OptimizerParts {
  db: Database;
  secret: string;
  /** Where the bundled browser is unpacked. */
  cacheDir: string;
  /** Origins to fetch from in place of other hosts, by host name. */
  mirrors?: Record<string, string>;
  stopping: AbortSignal;
  log: Logger;
}

const RENEW_MS = 2000;
const NO_BROWSER_WAIT_SECONDS = 30;
const NO_PROXY_WAIT_SECONDS = 2;

/** Runs a worker's optimisation jobs, a site at a time for each call of `runSite`. */
export class Optimizer {
  readonly #sql: Sql;
  readonly #browsers: BrowserPool;
  /** Site contexts that no job is using. A site whose pages trickle in does not have its stylesheets parsed for each. */
  readonly #idle = new LRUCache<string, SiteContext>({
    max: 4,
    ttl: SITE_CONTEXT_TTL_MS,
    ttlAutopurge: true,
    dispose: (siteContext, _siteId, reason) => void (reason !== 'delete' && siteContext.resources.close()),
  });

  constructor(private readonly parts: OptimizerParts) {
    this.#sql = sqlOf(parts.db);
    this.#browsers = new BrowserPool(parts.cacheDir);
  }

  /** Works through a site's due jobs in batches, until none is left or other sites are waiting. */
  async runSite(siteId: string, othersWaiting: () => boolean): Promise<void> {
    const lease = { siteId, owner: randomUUID() };
    if (!(await takeLease(this.#sql, lease))) return;
    const lost = new AbortController();
    const renew = (): void =>
      void renewLease(this.#sql, lease).then(
        (held) => held || lost.abort(),
        () => lost.abort(),
      );
    const renewing = setInterval(renew, RENEW_MS);
    const onStop = (): void => lost.abort();
    this.parts.stopping.addEventListener('abort', onStop);
    let backOff: Parameters<typeof releaseLease>[2];
    try {
      while ((await this.#runBatch(siteId, lost.signal)) && !othersWaiting() && !lost.signal.aborted);
    } catch (error) {
      if (!(error instanceof NoBrowserError || error instanceof NoProxyError)) throw error;
      backOff = {
        problem: error.message,
        waitSeconds: error instanceof NoBrowserError ? NO_BROWSER_WAIT_SECONDS : NO_PROXY_WAIT_SECONDS,
      };
    } finally {
      clearInterval(renewing);
      this.parts.stopping.removeEventListener('abort', onStop);
      await releaseLease(this.#sql, lease, backOff);
    }
  }

  async close(): Promise<void> {
    await Promise.all([
      this.#browsers.close(),
      ...[...this.#idle.values()].map(({ resources }) => resources.close()),
    ]);
  }

  async #takeSiteContext(siteId: string): Promise<SiteContext | undefined> {
    const kept = this.#idle.get(siteId);
    this.#idle.delete(siteId);
    if (await kept?.isCurrent(this.#sql)) return kept;
    await kept?.resources.close();
    const site = await loadSite(this.#sql, siteId);
    return site && new SiteContext(site, { ...this.parts, browsers: this.#browsers });
  }

  /** Resolves to whether there was anything to do. */
  async #runBatch(siteId: string, lost: AbortSignal): Promise<boolean> {
    const siteContext = await this.#takeSiteContext(siteId);
    if (!siteContext) return false;
    try {
      const connect = async (): Promise<Proxies> =>
        new Proxies(await liveProxies(this.#sql), this.parts.secret);
      // Someone is waiting for an audit, so it goes first, and alone so that its timings mean something.
      if (
        await runNextAudit(siteContext, connect, (seconds, work) =>
          this.#within({ siteId, seconds, lost }, work),
        )
      )
        return true;
      if (isCachingSuspended(siteContext.site)) return false;
      const checks = new ChecksInProgress();
      let proxies: Promise<Proxies> | undefined;
      return await runBatch(this.#sql, siteContext, lost, async (id) =>
        this.#runJob({ siteContext, checks, proxies: await (proxies ??= connect()) }, id, lost),
      );
    } finally {
      this.#idle.set(siteId, siteContext);
    }
  }

  async #runJob(work: Omit<PageWork, 'signal'>, id: string, lost: AbortSignal): Promise<void> {
    const job = await startJob(this.#sql, id);
    if (!job) return;
    const limits = {
      siteId: job.siteId,
      seconds: work.siteContext.site.settings.optimizer.timeoutSeconds,
      lost,
    };
    const startedAt = performance.now();
    let result: JobResult = { type: 'postponed' };
    try {
      const outcome = await this.#within(limits, (signal) => runPage({ ...work, signal }, job));
      result = outcome instanceof Unoptimizable ? failed(job, outcome) : (outcome ?? result);
    } finally {
      await endJob(this.#sql, job, result, performance.now() - startedAt);
    }
  }

  /** Gives the result, or why there is none. Nothing means that the work was interrupted and resumes later. */
  async #within<Result>(
    { siteId, seconds, lost }: { siteId: string; seconds: number; lost: AbortSignal },
    work: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result | Unoptimizable | undefined> {
    const limit = new AbortController();
    const timer = setTimeout(
      () => limit.abort(new Unoptimizable('timeout', `The limit is ${seconds} s.`)),
      seconds * 1000,
    );
    try {
      return await work(AbortSignal.any([lost, limit.signal]));
    } catch (error) {
      if (error instanceof NoBrowserError || error instanceof NoProxyError) throw error;
      if (lost.aborted) return undefined;
      if (error instanceof Unoptimizable) return error;
      this.parts.log.error({ err: error, siteId }, 'An optimisation job failed.');
      return new Unoptimizable('internal-error', String(error));
    } finally {
      clearTimeout(timer);
    }
  }
}
