/** The sitemap protocol's limit, and well within what an index entry can hold. */
export const MAX_TARGET_LENGTH = 2048;

/** PostgreSQL's text cannot hold NUL or half of a surrogate pair. */
export function storable(text: string): string {
  return text.replace(/[\0\p{Cs}]/gu, '\uFFFD');
}

/** `JSON.stringify`, with every string made storable. */
export function storableJson(value: object): string {
  return JSON.stringify(value, (_key, inner: unknown) =>
    typeof inner === 'string' ? storable(inner) : inner,
  );
}

export function escapeLike(text: string): string {
  return text.replace(/[\\%_]/g, '\\$&');
}
