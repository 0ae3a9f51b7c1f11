import { splitTarget } from '@/lib/contracts/text/url';

export type Kind = 'page' | 'feed' | 'api' | 'static';

const STATIC_TYPES: [extensions: string, type: RegExp][] = [
  ['css', /^text\/css$/],
  ['js mjs', /^(?:text|application)\/(?:x-)?(?:java|ecma)script$/],
  ['png jpg jpeg gif webp avif svg ico bmp jxl', /^image\//],
  ['woff woff2 ttf otf eot', /^font\/|^application\/(?:.*font|octet-stream$)/],
  ['mp4 webm mp3 ogg m4a wav', /^(?:video|audio)\//],
  ['wasm', /^application\/wasm$/],
];

const typeByExtension = new Map(
  STATIC_TYPES.flatMap(([extensions, type]) =>
    extensions.split(' ').map((extension) => [extension, type] as const),
  ),
);

function expectedType(path: string): RegExp | undefined {
  const dot = path.lastIndexOf('.');
  return dot < 0 ? undefined : typeByExtension.get(path.slice(dot + 1).toLowerCase());
}

export function isFileType(type: string): boolean {
  return type !== 'application/octet-stream' && STATIC_TYPES.some(([, expected]) => expected.test(type));
}

export function looksStatic(path: string): boolean {
  return expectedType(path) !== undefined;
}

/** The parser's time grows with the square of the depth. It nests some omitted end tags, so this is well past a browser's 512. */
export const MAX_HTML_DEPTH = 4096;

export function isHtml(type: string): boolean {
  return type === 'text/html' || type === 'application/xhtml+xml';
}

/** A file is static only when its name and its type agree, so `/account/x.css` cannot pass for one. */
export function kindOf(path: string, status: number, type: string): Kind {
  if (status === 200 && expectedType(path)?.test(type)) return 'static';
  if (/[/+]json$/.test(type)) return 'api';
  return /^(?:text|application)\/(?:.+\+)?xml$/.test(type) && !isHtml(type) ? 'feed' : 'page';
}

/**
 * Whether a static file's URL changes with its content. A hash in the name must follow a dot or a
 * dash and mix letters with digits, so that `photo-20240131.jpg` does not count.
 */
export function isVersioned(target: string): boolean {
  const { path, query } = splitTarget(target);
  return (
    /(?:^|&)(?:v|ver|version|rev|hash)=[^&]/i.test(query) ||
    /[.-](?=[0-9a-f]*[a-f])(?=[0-9a-f]*\d)[0-9a-f]{8,}\.(?:min\.|chunk\.)?\w+$/.test(path)
  );
}

export function isCompressible(type: string): boolean {
  return /^text\/|[/+](?:json|xml)$|(?:java|ecma)script$|^application\/wasm$|^font\/[to]tf$|^image\/.*icon$/.test(
    type,
  );
}
