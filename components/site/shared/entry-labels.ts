import type { Tone } from '@/components/ui/tone';
import type { CachedCopy, CopyState } from '@/lib/contracts/cache/cached-copy';

export const COPY_STATES: Record<CopyState, { label: string; tone: Tone }> = {
  fresh: { label: 'Fresh', tone: 'good' },
  stale: { label: 'Stale', tone: 'info' },
  expired: { label: 'Expired', tone: 'warn' },
};

export const DEVICES: Record<string, string> = {
  all: 'All',
  desktop: 'Desktop',
  mobile: 'Mobile',
  tablet: 'Tablet',
};

function partLabel(part: string): string {
  const [name = '', value = ''] = part.split('=');
  const short = value.slice(0, 6);
  if (name === 'segment') return `Segment ${decodeURIComponent(value)}`;
  if (name === 'scheme') return `Over ${value.toUpperCase()}`;
  if (name === 'fragment') return 'ESI fragment';
  if (name === 'cookies') return `Cookies ${short}`;
  if (name.startsWith('header:')) return `Header ${name.slice('header:'.length)} ${short}`;
  if (name === 'visitor') return `Signed-in visitor ${short}`;
  return name === 'accept' ? `Accept ${short}` : (DEVICES[part] ?? part);
}

/** What sets a copy apart from the others of its URL. Hashes are shortened. */
export function variantLabel({ variant, vary }: Pick<CachedCopy, 'variant' | 'vary'>): string {
  const parts = [...variant.split(' ').filter(Boolean).map(partLabel), ...vary.map((name) => `By ${name}`)];
  return parts.join(' · ') || 'Everyone';
}
