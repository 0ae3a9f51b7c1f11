import { ProblemError } from '@/lib/contracts/api/problem';
import type { PreloadRequest, PreloadStatus } from '@/lib/contracts/jobs/preload';
import { dropQueued, queueFullPreload, requeueWhere, runForOperator } from '@/lib/preload/queue/requeue';
import type { Sql } from '@/lib/purge/log';
import type { ServiceContext } from '@/lib/services/context';
import { changeQueue, requirePreloadable } from './change-queue';
import { getPreload } from './get';

async function setPaused(sql: Sql, siteId: string, paused: boolean): Promise<object> {
  await sql(`UPDATE preload_site SET paused = $2 WHERE site_id = $1`, [siteId, paused]);
  return {};
}

/** Runs one full preload, even when automatic preload is off. A paused queue resumes. */
export async function queuePreload(
  context: ServiceContext,
  siteId: string,
  request: PreloadRequest,
): Promise<void> {
  await changeQueue(context, siteId, 'start', async (sql, site) => {
    requirePreloadable(site);
    if (site.paused) throw new ProblemError(409, 'The site is paused. Resume it to preload it.');
    await queueFullPreload(sql, siteId, request);
    await runForOperator(sql, siteId);
    await setPaused(sql, siteId, false);
    return request;
  });
}

export async function startPreload(
  context: ServiceContext,
  siteId: string,
  request: PreloadRequest,
): Promise<PreloadStatus> {
  await queuePreload(context, siteId, request);
  return getPreload(context, siteId);
}

export async function pausePreload(context: ServiceContext, siteId: string): Promise<PreloadStatus> {
  await changeQueue(context, siteId, 'pause', (sql) => setPaused(sql, siteId, true));
  return getPreload(context, siteId);
}

export async function resumePreload(context: ServiceContext, siteId: string): Promise<PreloadStatus> {
  await changeQueue(context, siteId, 'resume', (sql) => setPaused(sql, siteId, false));
  return getPreload(context, siteId);
}

/** Drops what is queued. Later purges and schedules queue work again. */
export async function stopPreload(context: ServiceContext, siteId: string): Promise<PreloadStatus> {
  await changeQueue(context, siteId, 'stop', async (sql) => ({
    urls: await dropQueued(sql, siteId, 'stopped'),
  }));
  return getPreload(context, siteId);
}

export async function retryFailed(context: ServiceContext, siteId: string): Promise<PreloadStatus> {
  await changeQueue(context, siteId, 'retry', async (sql, site) => {
    requirePreloadable(site);
    const urls = await requeueWhere(sql, siteId, `state = 'failed'`);
    if (urls > 0) await runForOperator(sql, siteId);
    return { urls };
  });
  return getPreload(context, siteId);
}
