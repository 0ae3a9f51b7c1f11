import pLimit from 'p-limit';
import { z } from 'zod';
import { meSchema } from '@/lib/contracts/access/me';
import { inspectionSchema } from '@/lib/contracts/cache/inspection';
import { proxyNodeSchema } from '@/lib/contracts/cache/proxy-node';
import { preloadStatusSchema } from '@/lib/contracts/jobs/preload';
import { optimizationStatusSchema } from '@/lib/contracts/optimizer/optimization';
import { arrivalCheckSchema } from '@/lib/contracts/sites/go-live';
import { type ListedSite, originFindingSchema } from '@/lib/contracts/sites/site';
import type { Client } from './client';
import { CliError, EXIT } from './errors';
import { type CommandResult, table } from './output';
import { chosenSites } from './sites';

export interface DoctorOptions {
  site?: string;
  public?: true;
}

type Finding = [result: 'ok' | 'warning' | 'failed' | 'skipped', detail: string];

interface Check {
  name: string;
  site?: string;
  result: Finding[0];
  detail: string;
}

/** A check that the token may not make is skipped. Any other refusal fails it. */
async function run(name: string, check: () => Promise<Finding>, site?: string): Promise<Check> {
  const [result, detail] = await check().catch((error: unknown): Finding => {
    if (!(error instanceof CliError)) throw error;
    return [error.status === 403 ? 'skipped' : 'failed', error.message];
  });
  return { name, site, result, detail };
}

const INSTALLATION: Record<string, (client: Client) => Promise<Finding>> = {
  async processes(client) {
    const healthSchema = z.object({ processes: z.array(z.object({ name: z.string() })) });
    const { processes } = await client.call('GET', '/api/health', healthSchema);
    return ['ok', `Ready: ${processes.map(({ name }) => name).join(', ')}.`];
  },
  async proxies(client) {
    const nodes = await client.list('/proxies', proxyNodeSchema);
    const names = (live: boolean): string =>
      nodes
        .filter((node) => node.live === live)
        .map(({ name }) => name)
        .join(', ');
    if (names(true) === '') return ['failed', 'No proxy is running, so no site is being served.'];
    return names(false) === ''
      ? ['ok', `Live: ${names(true)}.`]
      : ['warning', `Not reporting: ${names(false)}.`];
  },
};

const EACH_SITE: Record<string, (client: Client, site: ListedSite) => Promise<Finding>> = {
  async origin(client, { id, url, origin, preset }) {
    const finding = await client.post(
      '/origin-test',
      { url, origin, preset, siteId: id },
      originFindingSchema,
    );
    const remedy = finding.remedy
      ? [`Test origin, in the Connection tab, offers a remedy. ${finding.remedy.summary}`]
      : [];
    const down = !finding.reachable || (finding.status ?? 0) >= 500;
    return [
      down ? 'failed' : finding.cacheable === false ? 'warning' : 'ok',
      [finding.summary, ...finding.notes, ...remedy].join(' '),
    ];
  },
  async cache(client, { id }) {
    const { outcome, text } = await client.post(`/sites/${id}/inspect`, { url: '/' }, inspectionSchema);
    return [outcome === 'pass' ? 'warning' : 'ok', `The home page would be a ${outcome}. ${text}`];
  },
  async preload(client, { id }) {
    const { workers, counts, activity } = await client.get(`/sites/${id}/preload`, preloadStatusSchema);
    if (workers === 0) return ['failed', 'No worker is running, so nothing is preloaded or optimised.'];
    const words = `${counts.completed} warm, ${counts.pending + counts.inProgress} waiting, ${counts.failed} failed (${activity}).`;
    return [counts.failed > 0 || activity === 'paused' ? 'warning' : 'ok', words];
  },
  async optimiser(client, { id }) {
    const schema = optimizationStatusSchema.pick({ counts: true, problem: true });
    const { counts, problem } = await client.get(`/sites/${id}/optimizations`, schema);
    if (problem) return ['failed', problem];
    return [counts.failed > 0 ? 'warning' : 'ok', `${counts.completed} pages done, ${counts.failed} failed.`];
  },
};

async function publicAddress(client: Client, { id }: ListedSite): Promise<Finding> {
  const { arrives, summary, untrustedProxy } = await client.post(
    `/sites/${id}/go-live/check`,
    {},
    arrivalCheckSchema,
  );
  if (untrustedProxy)
    return ['warning', `${summary} Add ${untrustedProxy}, which passes them on, to network.trustedProxies.`];
  return [arrives ? 'ok' : 'failed', summary];
}

async function examine(client: Client, options: DoctorOptions): Promise<Check[]> {
  const sites = await chosenSites(client, options.site);
  const siteChecks = Object.entries({
    ...EACH_SITE,
    ...(options.public && { 'public address': publicAddress }),
  });
  const limit = pLimit(4);
  return Promise.all([
    ...Object.entries(INSTALLATION).map(([name, check]) => run(name, () => check(client))),
    ...sites.flatMap((site) =>
      siteChecks.map(([name, check]) => limit(() => run(name, () => check(client, site), site.host))),
    ),
  ]);
}

/** Takes a function that connects, because a failed connection is reported as the first check. */
export async function doctor(connect: () => Promise<Client>, options: DoctorOptions): Promise<CommandResult> {
  const connecting = connect();
  const api = await run('api', async () => {
    const client = await connecting;
    return ['ok', `${client.server} answers to "${(await client.get('/me', meSchema)).name}".`];
  });
  if (api.result === 'skipped') api.result = 'failed';
  const checks = [api, ...(api.result === 'ok' ? await examine(await connecting, options) : [])];
  const has = (wanted: Finding[0]): boolean => checks.some(({ result }) => result === wanted);
  return {
    json: { ok: !has('failed'), checks },
    lines: table(
      checks.map(({ result, site, name, detail }) => [result, site ? `${site} ${name}` : name, detail]),
    ),
    exitCode: has('failed') ? EXIT.failed : has('warning') ? EXIT.incomplete : EXIT.done,
  };
}
