import { type Inspection, inspectionSchema, type RequestPart } from '@/lib/contracts/cache/inspection';
import { formatBytes, formatDuration } from '@/lib/contracts/text/format';
import { parseAddress } from '@/lib/contracts/text/url';
import type { Client } from './client';
import { EXIT } from './errors';
import { type CommandResult, table } from './output';
import { oneSite } from './sites';

export interface InspectOptions {
  site?: string;
  device?: string;
  cookie?: string[];
  segment?: string;
  fetch?: true;
  expect?: string;
}

function effects(parts: RequestPart[]): string {
  return parts.map(({ name, effect }) => `${name} (${effect})`).join(', ');
}

function describe({
  url,
  outcome,
  reason,
  text,
  rule,
  key,
  copy,
  preload,
  job,
  ...more
}: Inspection): string[] {
  const withReason = (work: { state: string; reason: string | null } | null): string | undefined =>
    work ? [work.state, work.reason && `(${work.reason})`].filter(Boolean).join(' ') : undefined;
  const rows: [string, string | null | undefined][] = [
    ['URL', url],
    ['Result', `${outcome} (${reason}). ${text}`],
    ['Rule', rule && [rule.setting, rule.line].filter(Boolean).join(': ')],
    ['Key', key && `${key.host}${key.target} ${key.variant}`],
    ['Parameters', effects(more.parameters)],
    ['Cookies', effects(more.cookies)],
    [
      'Copy',
      copy &&
        `${copy.state}, ${copy.status}, ${formatBytes(copy.bytes.identity ?? 0)}, stored ${copy.storedAt}`,
    ],
    [
      'Time left',
      copy && (copy.secondsLeft === null ? 'until it is cleared' : formatDuration(copy.secondsLeft)),
    ],
    ['Flags', copy?.flags.join(' ')],
    [
      'Other copies',
      more.otherCopies.map(({ variant, state }) => `${variant || 'plain'} (${state})`).join(', '),
    ],
    ['Preload', withReason(preload) ?? 'not on the list'],
    [
      'Optimised',
      copy && [copy.optimized ? 'yes' : 'no', job && `job ${withReason(job)}`].filter(Boolean).join(', '),
    ],
    ['Steps', job?.report?.steps.join(', ')],
    ['Left out', job?.report?.dropped.map(({ step, reason }) => `${step} (${reason})`).join(', ')],
  ];
  return table(rows.flatMap(([label, value]) => (value ? [[label, value]] : [])));
}

export async function inspect(client: Client, url: string, options: InspectOptions): Promise<CommandResult> {
  const { device, segment, fetch, expect } = options;
  const host = parseAddress(/^(?:https?:\/)?\//i.test(url) ? url : `http://${url}`)?.host;
  const site = await oneSite(client, options.site ?? host);
  const request = { url, device, segment, fetch, cookies: options.cookie?.join('; ') };
  const inspection = await client.post(`/sites/${site.id}/inspect`, request, inspectionSchema);
  const unexpected = expect !== undefined && expect !== inspection.outcome;
  return { json: inspection, lines: describe(inspection), exitCode: unexpected ? EXIT.failed : EXIT.done };
}
