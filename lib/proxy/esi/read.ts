import { addAbortSignal } from 'node:stream';
import { digest } from '@/lib/cache/digest';
import { EsiError } from '@/lib/cache/esi/parse';
import { partsOf } from '@/lib/cache/esi/parts';
import { discard, type OriginResponse } from '@/lib/proxy/origin/client';
import { collect } from '@/lib/proxy/origin/collect';
import type { Site } from '@/lib/proxy/sites/site';
import { decodeBody } from '@/lib/store/bodies';
import { AssemblyError, type Template } from './template';

export function tooLarge(): AssemblyError {
  return new AssemblyError('esi-too-large', 'It is too large to be assembled.');
}

/** Reads a response that is not stored. `received` is its body as it came. */
export async function readTemplate(
  site: Site,
  { fields, body }: OriginResponse,
  { target, limit, signal }: { target: string; limit: number; signal: AbortSignal },
): Promise<Template & { received: Buffer }> {
  const collected = await collect(addAbortSignal(signal, body), { limit, deadline: Infinity });
  if (!collected.complete) {
    discard(collected);
    throw tooLarge();
  }
  const identity = await decodeBody(fields, collected.bytes, limit);
  if (identity === 'too-large') throw tooLarge();
  if (identity === 'bad-encoding') throw new AssemblyError(identity, 'Its content coding cannot be read.');
  const parts = partsOf(site.rules, fields, identity);
  if (parts instanceof EsiError) throw new AssemblyError('esi-invalid', parts.message);
  return { target, parts, bodies: { identity }, digest: digest(identity), received: collected.bytes };
}
