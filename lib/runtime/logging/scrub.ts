const HIDDEN = '[hidden]';
/** A shorter one would be found in ordinary words. It is still hidden inside a URL. */
const MIN_SECRET_LENGTH = 8;
const MAX_TEXT_LENGTH = 8192;

const known = new Set<string>();

/** From now on these never appear in this process's log. */
export function hideFromLogs(...secrets: (string | undefined)[]): void {
  for (const secret of secrets) if (secret && secret.length >= MIN_SECRET_LENGTH) known.add(secret);
}

/** The password of a database or Redis URL, as written and as sent. */
export function passwordsIn(url: string | undefined): string[] {
  const parsable = url?.replace('@/', '@host/') ?? '';
  if (!URL.canParse(parsable)) return [];
  const { password, searchParams } = new URL(parsable);
  return [password, safelyDecoded(password), ...searchParams.getAll('password')];
}

function safelyDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Takes out known secrets, private keys, and the credentials and query of any URL or path. */
export function scrub(text: string): string {
  let clean = text;
  for (const secret of known) clean = clean.replaceAll(secret, HIDDEN);
  return clean
    .slice(0, MAX_TEXT_LENGTH)
    .replace(/-----BEGIN [A-Z ]*PRIVATE KEY[^]*/, HIDDEN)
    .replace(/(:\/\/)[^\s/]*@/g, `$1${HIDDEN}@`)
    .replace(/\b(Bearer|Basic) [\w.~+/=-]{8,}/g, `$1 ${HIDDEN}`)
    .replace(/\S+/g, (word) => {
      const query = word.indexOf('?', word.indexOf('/'));
      return word.includes('/') && query >= 0 && query < word.length - 1
        ? `${word.slice(0, query)}?${HIDDEN}`
        : word;
    });
}
