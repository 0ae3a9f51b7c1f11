import { digest } from '@/lib/cache/digest';
import { ProblemError } from '@/lib/contracts/api/problem';
import type { Site as SiteRow } from '@/lib/db/generated/client';

/** An entity tag over all that the effective values come from. jsonb keeps keys in one order, so equal layers give equal tags. */
export function versionOf(defaults: unknown, site?: Pick<SiteRow, 'preset' | 'settings'>): string {
  return `"${digest(JSON.stringify([defaults, site?.preset, site?.settings]))}"`;
}

/** A compressing proxy weakens tags and a shell drops their quotes, so both forms count. */
export function requireVersion(current: string, ifMatch: string | null | undefined): void {
  if (ifMatch === null || ifMatch === undefined) return;
  const tags = ifMatch.split(',').map((tag) => tag.trim().replace(/^W\//, '').replaceAll('"', ''));
  if (tags.includes('*') || tags.includes(current.slice(1, -1))) return;
  throw new ProblemError(
    412,
    'The settings have changed since you read them, so nothing was saved. Read them again and repeat your change.',
  );
}
