import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Database, sqlOf } from '@/lib/db/client';
import type { Lease } from '@/lib/jobs/lease';
import { liveProxies, NoProxyError } from '@/lib/jobs/proxies';
import { isCachingSuspended, type JobSite, loadSite } from '@/lib/jobs/site';
import { transact } from '@/lib/jobs/transact';
import type { Sql } from '@/lib/purge/log';
import type { Logger } from '@/lib/runtime/logging/log';
import { discover } from './discovery/discover';
import { type Claim, claimUrls, type Finished, saveResults } from './queue/claims';
import {
  type Hold,
  type JobInstructions,
  type Progress,
  releaseLease,
  renewLease,
  takeLease,
} from './queue/lease';
import { recordSample, SAMPLE_SECONDS } from './queue/samples';
import { preloadsAutomatically } from './site';
import { compileUrlFilter } from './url-filter';
import { withinHours } from './warming/hours';
import type { Pace } from './warming/pace';
import { proxyWarmer } from './warming/proxy-client';
import { RateMeter } from './warming/rate';
import { Throttle } from './warming/throttle';
import { type WarmingContext, warmUrl } from './warming/warm-url';

interface JobContext {
  db: Database;
  secret: string;
  log: Logger;
  /** The worker is shutting down. */
  stopping: AbortSignal;
  /** Whether the worker runs as many jobs as it may, so that other sites may be waiting. */
  othersWaiting(): boolean;
}

const HEARTBEAT_MS = 200;
/** How long the home page, and then URL discovery, run before any other request starts. */
const HEAD_START_MS = 2000;
const TIME_SLICE_MS = 5000;
/** A longer wait is not worth keeping a job for. */
const SHORT_HOLD_MS = 2000;
const MAX_CLAIM = 200;

/** Works through one site's queue while holding its lease. */
class SiteJob {
  private readonly sql: Sql;
  private readonly warming: WarmingContext;
  /** Starts nothing more, and lets the requests in flight finish. */
  private readonly halt = new AbortController();
  private readonly abort = new AbortController();
  private readonly running = new Set<Promise<void>>();
  private readonly rate = new RateMeter();
  private readonly startedAt = Date.now();
  private finished: Finished[] = [];
  private instructions: JobInstructions | undefined;
  private discovery: Promise<void> | undefined;
  private discovered = 0;
  private hold: Hold | undefined;
  private sampledAt = 0;
  private saving: Promise<void> = Promise.resolve();

  constructor(
    private readonly context: JobContext,
    private readonly lease: Lease,
    { site, pace, proxies }: { site: JobSite; pace: Pace; proxies: string[] },
  ) {
    this.sql = sqlOf(context.db);
    // The origin may be busier than when the last job ended, so each job starts again with one request at a time.
    const throttle = new Throttle({ ...pace, limit: 1, window: [] }, site.settings.preload, this.halt.signal);
    const warm = proxyWarmer(proxies, context.secret);
    this.warming = { site, urlFilter: compileUrlFilter(site), throttle, warm, signal: this.abort.signal };
    if (proxies.length === 0) this.fail(new NoProxyError('No proxy is running.'));
  }

  async run(): Promise<void> {
    const done = new AbortController();
    await this.heartbeat();
    // Two loops, because saving can wait long for the queue's lock, and the lease must not lapse meanwhile.
    const loops = [() => this.heartbeat(), () => this.save()].map(async (step) => {
      while (await sleep(HEARTBEAT_MS, true, { signal: done.signal }).catch(() => false)) {
        await step().catch((error: unknown) => this.fail(error));
      }
    });
    await this.work().catch((error: unknown) => this.fail(error));
    await Promise.all(this.running);
    done.abort();
    await Promise.all(loops);
    await transact(this.context.db, async (sql) => {
      await saveResults(sql, this.warming.site, this.finished);
      await releaseLease(sql, this.lease, { ...this.progress(), urlsPerSecond: 0 });
    });
    await recordSample(this.sql, this.lease.siteId);
  }

  private async work(): Promise<void> {
    const headStart = (): Promise<unknown> => Promise.race([Promise.all(this.running), sleep(HEAD_START_MS)]);
    if (this.halt.signal.aborted) return;
    await this.sample();
    for (const home of await this.claim({ count: 1, homeOnly: true })) this.warm(home);
    await headStart();
    this.discoverIfDue();
    await headStart();

    let claims: Claim[] = [];
    while (!this.halt.signal.aborted) {
      this.discoverIfDue();
      const idle = this.running.size === 0;
      if (idle && claims.length === 0) await this.save();
      // About a second's work, so that a pause or a more urgent page takes effect soon.
      if (claims.length === 0)
        claims = await this.claim({ count: Math.min(Math.ceil(this.rate.perSecond()) + 1, MAX_CLAIM) });
      const next = claims.shift();
      if (next) {
        this.warm(next);
        await this.warming.throttle.whenIdle();
      } else if (idle) {
        return;
      } else {
        await Promise.race([...this.running, sleep(HEARTBEAT_MS)]);
      }
    }
  }

  private claim(amount: { count: number; homeOnly?: boolean }): Promise<Claim[]> {
    return claimUrls(this.sql, { ...this.lease, order: this.warming.site.settings.preload.order, ...amount });
  }

  private track(work: Promise<unknown>): Promise<void> {
    const tracked: Promise<void> = work
      .catch((error: unknown) => this.fail(error))
      .then(() => void this.running.delete(tracked));
    this.running.add(tracked);
    return tracked;
  }

  private warm(claim: Claim): void {
    void this.track(
      warmUrl(this.warming, claim).then((outcome) => {
        this.finished.push({ claim, outcome });
        this.rate.add();
      }),
    );
  }

  private discoverIfDue(): void {
    const number = this.instructions?.discovery ?? 0;
    if (number <= this.discovered || this.discovery || this.halt.signal.aborted) return;
    this.discovered = number;
    this.discovery = this.track(discover({ ...this.context, ...this.warming, number })).then(() => {
      this.discovery = undefined;
    });
  }

  private fail(error: unknown): void {
    if (error === this.halt.signal.reason || this.abort.signal.aborted) return;
    this.context.log.warn(
      { err: error, siteId: this.lease.siteId },
      'Preload was interrupted. It will go on.',
    );
    this.hold = { reason: error instanceof NoProxyError ? 'no-proxy' : 'starting', until: Date.now() + 1000 };
    this.halt.abort();
  }

  private progress(): Progress {
    const { pace, heldUntil } = this.warming.throttle;
    const asked: Hold | undefined =
      heldUntil > Date.now() ? { reason: 'retry-after', until: heldUntil } : undefined;
    return { pace, urlsPerSecond: this.rate.perSecond(), hold: asked ?? this.hold };
  }

  /** Renews the lease, takes up changed settings, and ends the job when it may not or should not go on. */
  private async heartbeat(): Promise<void> {
    if (this.context.stopping.aborted) this.cancel();
    const instructions = (this.instructions = await renewLease(this.sql, this.lease, this.progress()));
    const current = instructions?.position === this.warming.site.position;
    const site = current ? this.warming.site : await loadSite(this.sql, this.lease.siteId);
    if (!instructions || !site) return this.cancel();
    if (!current) Object.assign(this.warming, { site, urlFilter: compileUrlFilter(site) });
    this.warming.throttle.caps = site.settings.preload;

    const now = Date.now();
    const allowed =
      !instructions.paused &&
      !isCachingSuspended(site) &&
      !site.standard &&
      (instructions.manual || preloadsAutomatically(site));
    const outsideHours = !instructions.manual && !withinHours(site.settings.preload, new Date(now));
    if (outsideHours) this.hold = { reason: 'hours', until: now - (now % 60_000) + 60_000 };
    // URL discovery cannot be resumed halfway, so it is not interrupted just to let other sites run.
    const makesRoom =
      !this.discovery &&
      (this.warming.throttle.heldUntil > now + SHORT_HOLD_MS ||
        (now - this.startedAt > TIME_SLICE_MS && this.context.othersWaiting()));
    if (!allowed || outsideHours || makesRoom) this.halt.abort();
  }

  private cancel(): void {
    this.halt.abort();
    this.abort.abort();
  }

  /** Saves run one after another, so when one resolves, all that had finished is in the table. */
  private save(): Promise<void> {
    const next = async (): Promise<void> => {
      const results = [...this.finished];
      if (results.length > 0)
        await transact(this.context.db, (sql) => saveResults(sql, this.warming.site, results));
      this.finished = this.finished.slice(results.length);
      await this.sample();
    };
    return (this.saving = this.saving.then(next, next));
  }

  private async sample(): Promise<void> {
    if (Date.now() - this.sampledAt < SAMPLE_SECONDS * 1000) return;
    this.sampledAt = Date.now();
    await recordSample(this.sql, this.lease.siteId);
  }
}

/** Warms a site until its queue is empty or its turn is over. Does nothing if another job has the site. */
export async function runSiteJob(context: JobContext, siteId: string): Promise<void> {
  const lease = { siteId, owner: randomUUID() };
  const pace = await transact(context.db, (sql) => takeLease(sql, lease));
  const site = pace && (await loadSite(sqlOf(context.db), siteId));
  if (!pace || !site) return;
  await new SiteJob(context, lease, { site, pace, proxies: await liveProxies(sqlOf(context.db)) }).run();
}
