import type { EntryHead } from '@/lib/cache/entry';
import { parseHttpDate, type RequestHeaders } from './fields';

export interface Validators {
  etag?: string;
  /** Last-Modified, or failing that the response's date (RFC 9111 §4.3.2). */
  modifiedAt: number;
}

/** When a body last changed. Last-Modified counts whole seconds, so a change within the same second moves it on by one. */
export function changeTime(previous: EntryHead | undefined, bodyDigest: string, now: number): number {
  if (previous?.digest === bodyDigest) return previous.changedAt;
  return Math.max(now - (now % 1000), (previous?.changedAt ?? 0) + 1000);
}

function opaque(tag: string): string {
  return tag.startsWith('W/') ? tag.slice(2) : tag;
}

/** Whether the visitor already has this copy (RFC 9110 §13.2.2). */
export function isNotModified(headers: RequestHeaders, { etag, modifiedAt }: Validators): boolean {
  const noneMatch = headers['if-none-match'];
  if (noneMatch !== undefined) {
    const tags = noneMatch.match(/(?:W\/)?"[^"]*"|[^\s,]+/g) ?? [];
    return tags.some((tag) => tag === '*' || (etag !== undefined && opaque(tag) === opaque(etag)));
  }
  const since = headers['if-modified-since'];
  return since !== undefined && modifiedAt <= (parseHttpDate(since) ?? -Infinity);
}

/** Both ends are included. */
export interface ByteRange {
  start: number;
  end: number;
}

/** The one range to send (RFC 9110 §14). Several ranges, or an If-Range that fails, get the whole body. */
export function rangeOf(
  headers: RequestHeaders,
  validators: Validators,
  size: number,
): ByteRange | 'whole' | 'unsatisfiable' {
  const [, first, last] = /^bytes=[ \t]*(\d*)-(\d*)$/i.exec(headers.range ?? '') ?? [];
  if (!first && !last) return 'whole';
  const condition = headers['if-range'];
  if (condition !== undefined) {
    const holds = condition.startsWith('"')
      ? condition === validators.etag
      : parseHttpDate(condition) === validators.modifiedAt;
    if (!holds) return 'whole';
  }
  if (first && last && Number(last) < Number(first)) return 'whole';
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(Number(last), size - 1) : size - 1;
  return start < size ? { start, end } : 'unsatisfiable';
}
