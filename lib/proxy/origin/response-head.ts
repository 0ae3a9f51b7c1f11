import type { ResponseHead } from '@/lib/cache/entry';
import { declaredFlags } from '@/lib/cache/flags/flags';
import { mediaType } from '@/lib/cache/http/fields';
import { kindOf } from '@/lib/cache/http/kinds';
import type { Lookup } from '@/lib/cache/request/key';
import { splitTarget } from '@/lib/contracts/text/url';

/** What the cache's policy needs to know of a response that has just arrived. */
export function responseHeadOf(
  lookup: Pick<Lookup, 'target' | 'personal' | 'authorized' | 'fragment' | 'publicFile'>,
  { status, fields }: Pick<ResponseHead, 'status' | 'fields'>,
  requestedAt: number,
): ResponseHead {
  const { target, personal, authorized, fragment, publicFile } = lookup;
  const kind = kindOf(splitTarget(target).path, status, mediaType(fields));
  return {
    target,
    status,
    fields,
    flags: declaredFlags(fields),
    kind,
    personal,
    authorized,
    fragment,
    publicFile,
    requestedAt,
    receivedAt: Date.now(),
  };
}
