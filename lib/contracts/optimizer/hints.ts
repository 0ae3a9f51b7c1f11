import { cleanPattern, LineError } from '@/lib/contracts/text/patterns';

/** The lines in which operators write their own resource hints and next pages. */

const RELATIONS = ['preload', 'prefetch', 'preconnect', 'dns-prefetch'] as const;
const EXTENSIONS = {
  font: 'woff2 woff ttf otf',
  style: 'css',
  script: 'js',
  image: 'avif webp jpg jpeg png gif svg',
  fetch: 'json',
};
type Destination = keyof typeof EXTENSIONS;

export interface HintEntry {
  rel: (typeof RELATIONS)[number];
  /** A path or a full URL, in ASCII. */
  href: string;
  /** Only for a preload. */
  as?: Destination;
  /** A path pattern. Every page when absent. */
  on?: string;
}

const BASE = 'https://site.invalid';

function addressOf(text: string, wantsHost: boolean): URL {
  const full = wantsHost && !/^https?:\/\//i.test(text) ? `https://${text.replace(/^\/\//, '')}` : text;
  if (/^(?:https?:\/\/|\/)/i.test(full) && URL.canParse(full, BASE) && !(wantsHost && /^\/(?!\/)/.test(text)))
    return new URL(full, BASE);
  throw new LineError(
    `"${text}" is not ${wantsHost ? 'a host name' : 'a path that starts with / or a full URL'}.`,
  );
}

function written({ origin, pathname, search }: URL): string {
  return (origin === BASE ? '' : origin) + pathname + search;
}

function destinationOf(url: URL, stated: string | undefined): Destination {
  const extension = url.pathname.split('.').at(-1)?.toLowerCase() ?? '';
  const names = Object.keys(EXTENSIONS) as Destination[];
  const found = names.find((name) =>
    stated ? name === stated : EXTENSIONS[name].split(' ').includes(extension),
  );
  if (found) return found;
  throw new LineError(`say what ${url.pathname} is: add "as" and one of ${names.join(', ')}.`);
}

/** Reads `preload /hero.jpg as image on /shop/*`. `as` and `on` may be left out. */
export function parseHint(line: string): HintEntry {
  const [, word = '', address = '', stated, path] =
    /^(\S+)\s+(\S+)(?:\s+as\s+(\S+))?(?:\s+on\s+(.+))?$/i.exec(line) ?? [];
  const rel = RELATIONS.find((name) => name === word.toLowerCase());
  if (!rel) {
    throw new LineError(
      `"${line}" is not a hint. Write one of ${RELATIONS.join(', ')}, then an address, and perhaps "on" and a path.`,
    );
  }
  const wantsHost = rel === 'preconnect' || rel === 'dns-prefetch';
  const url = addressOf(address, wantsHost);
  return {
    rel,
    href: wantsHost ? url.origin : written(url),
    as: rel === 'preload' ? destinationOf(url, stated?.toLowerCase()) : undefined,
    on: path && cleanPattern(path, 'path'),
  };
}

export function cleanHint(line: string): string {
  const { rel, href, as, on } = parseHint(line);
  return [rel, href, as && `as ${as}`, on && `on ${on}`].filter(Boolean).join(' ');
}

/** Reads `/pricing/ -> /sign-up/`: a path pattern, and the page that its visitors open next. */
export function parseNextPage(line: string): { from: string; to: string } {
  const [from, to, ...rest] = line.split(/\s*(?:->|=>|→)\s*/);
  if (!from || !to || rest.length > 0)
    throw new LineError(`"${line}" needs two paths with -> between them, as in /pricing/ -> /sign-up/.`);
  const { pathname, search } = addressOf(to, false);
  return { from: cleanPattern(from, 'path'), to: pathname + search };
}

export function cleanNextPage(line: string): string {
  const { from, to } = parseNextPage(line);
  return `${from} -> ${to}`;
}
