import type { Encoding } from '@/lib/cache/entry';
import { memoize } from '@/lib/cache/memoize';
import { type RequestHeaders, tokens } from './fields';

type Accepted = readonly Exclude<Encoding, 'identity'>[];

const readAccepted = memoize((header): Accepted => {
  const weights = new Map<string, number>();
  for (const token of tokens(header)) {
    const [name = '', weight] = token.split(/\s*;\s*q=/);
    weights.set(name === 'x-gzip' ? 'gzip' : name, weight === undefined ? 1 : Number(weight));
  }
  const weightOf = (name: string): number => weights.get(name) ?? weights.get('*') ?? 0;
  return (['br', 'gzip'] as const)
    .filter((name) => weightOf(name) > 0)
    .sort((a, b) => weightOf(b) - weightOf(a));
});

/** The stored encodings that an Accept-Encoding allows, best first (RFC 9110 §12.5.3). Identity is the fallback. */
export function acceptedEncodings(header = ''): Accepted {
  return readAccepted(header);
}

/** An Accept-Encoding of what both we and this visitor can read, for a response that may have to be passed on as it is. */
export function readableCodings(headers: RequestHeaders): string {
  return acceptedEncodings(headers['accept-encoding']).join(', ') || 'identity';
}
