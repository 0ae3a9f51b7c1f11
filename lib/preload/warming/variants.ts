import type { Device } from '@/lib/contracts/jobs/warm';
import type { Settings } from '@/lib/contracts/settings/schema';

export interface Variant {
  device: Device;
  segment?: string;
  cookie?: string;
}

const DEVICES: Record<Settings['cache']['devices'], Device[]> = {
  same: ['desktop'],
  mobile: ['desktop', 'mobile'],
  'mobile-tablet': ['desktop', 'mobile', 'tablet'],
};

/** Every copy of a page to warm, the plainest first, up to as many as the cache keeps of one URL. */
export function variantsOf({ cache, preload, limits }: Settings): Variant[] {
  const segments = [undefined, ...(cache.segmentHeader === '' ? [] : cache.segmentValues)];
  // A visitor who lacks a required cookie bypasses, so there is no copy without cookies.
  const needsCookies = cache.requireCookies.length > 0 && preload.cookieVariants.length > 0;
  const cookies = needsCookies ? preload.cookieVariants : [undefined, ...preload.cookieVariants];
  const variants: Variant[] = [];
  for (const cookie of cookies) {
    for (const segment of segments)
      variants.push(...DEVICES[cache.devices].map((device) => ({ device, segment, cookie })));
    if (variants.length >= limits.variantsPerUrl) break;
  }
  return variants.slice(0, limits.variantsPerUrl);
}

export function variantName({ device, segment, cookie }: Variant): string {
  return [device, segment, cookie].filter(Boolean).join(', ');
}
