/** Zero-width marks come along when text is copied from web pages and chat. */
export function withoutInvisible(text: string): string {
  return text.replace(/[\u200B\u2060\uFEFF]/g, '');
}

/** Without case or accents, so that "cafe" finds "Café". */
export function fold(text: string): string {
  return text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
}
