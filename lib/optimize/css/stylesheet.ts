import postcss, { type AtRule, type ChildNode, type Root } from 'postcss';
import valueParser from 'postcss-value-parser';
import { decodeText, encodingOf, encodingOfBom, encodingOfType } from '@/lib/optimize/html/charset';
import { unescapeCss } from '@/lib/optimize/html/css-urls';
import { mayCopy, type FetchedResource } from '@/lib/optimize/browser/resources';
import { relocateUrls } from './urls';

const MAX_IMPORT_DEPTH = 5;
const MAX_FILES = 50;
const MAX_STYLESHEET_BYTES = 5 * 1024 * 1024;

/** A stylesheet that must stay linked. The message says why. */
export class UnreadableStylesheet extends Error {}

/** A stylesheet with its imports inlined and its URLs made independent of its address. */
export interface Stylesheet {
  root: Root;
  bytes: number;
  /** It imports rules from another host, which may use any of its keyframes. */
  importsOthers: boolean;
  /** One of its files may be neither kept nor changed, so no copy of it is made. */
  isDynamic: boolean;
}

interface ReadState {
  page: URL;
  isDynamic: boolean;
  fetch(url: URL): Promise<FetchedResource>;
  files: number;
  bytes: number;
  importsOthers: boolean;
}

/** CSS Syntax §3.2. */
function decode({ body, headers }: FetchedResource, pageCharset: string): { text: string; charset: string } {
  const declared = encodingOf(/^@charset "([^"]*)";/.exec(body.toString('latin1', 0, 64))?.[1]);
  const charset =
    encodingOfBom(body) ??
    encodingOfType(headers['content-type']) ??
    (declared?.startsWith('utf-16') ? 'utf-8' : declared) ??
    pageCharset;
  return { text: decodeText(body, charset), charset };
}

function atRuleName(node: ChildNode): string | undefined {
  return node.type === 'atrule' ? node.name.toLowerCase() : undefined;
}

/** The address of an @import, and the at-rules that give its content the same conditions, outermost first. */
export function parseImport({ params }: AtRule): {
  address: string;
  conditions: string;
  wrappers: [name: string, params: string][];
} {
  const [first, ...rest] = valueParser(params).nodes;
  const address = unescapeCss((first?.type === 'function' ? first.nodes[0] : first)?.value ?? '');
  const conditions = valueParser.stringify(rest).trim();
  const take = (name: string): string | undefined => {
    while (rest[0]?.type === 'space' || rest[0]?.type === 'comment') rest.shift();
    const node = rest[0]?.value.toLowerCase() === name ? rest.shift() : undefined;
    return node && (node.type === 'function' ? valueParser.stringify(node.nodes) : '');
  };
  const [layer, supports] = [take('layer'), take('supports')];
  const media = valueParser.stringify(rest).trim();
  const wrappers: [string, string][] = [];
  if (media) wrappers.push(['media', media]);
  if (supports) wrappers.push(['supports', `(${supports})`]);
  if (layer !== undefined) wrappers.push(['layer', layer]);
  return { address, conditions, wrappers };
}

function parse(text: string, url: URL): Root {
  try {
    // Without `map: false`, a sourceMappingURL comment would make PostCSS read a local file.
    return postcss.parse(text, { map: false });
  } catch (error) {
    if (!(error instanceof postcss.CssSyntaxError)) throw error;
    throw new UnreadableStylesheet(`${url.pathname}, line ${error.line}: ${error.reason}.`);
  }
}

async function inlineImports(
  root: Root,
  url: URL,
  { charset, chain }: { charset: string; chain: string[] },
  state: ReadState,
): Promise<void> {
  let [open, inlined] = [true, false];
  for (const node of [...root.nodes]) {
    const name = atRuleName(node);
    if (node.type !== 'atrule') open &&= node.type === 'comment';
    else if (name === 'charset') node.remove();
    else if (name !== 'import') open &&= name === 'layer' && !node.nodes;
    // Browsers ignore an @import after other rules. Left in, it could take effect once those are removed.
    else if (!open) node.remove();
    else {
      const { address, wrappers } = parseImport(node);
      if (!URL.canParse(address, url))
        throw new UnreadableStylesheet(`It imports "${address}", which is not a URL.`);
      const imported = new URL(address, url);
      if (imported.host !== url.host) {
        if (inlined || chain.length > 1)
          throw new UnreadableStylesheet(`Its import from ${imported.host} cannot keep its place.`);
        state.importsOthers = true;
        continue;
      }
      const nodes = chain.includes(imported.href) ? [] : (await read(imported, charset, chain, state)).nodes;
      node.replaceWith(
        wrappers.reduceRight<ChildNode[]>(
          (inner, [name, params]) => [postcss.atRule({ name, params, nodes: [] }).append(inner)],
          nodes,
        ),
      );
      inlined = true;
    }
  }
  if ((inlined || chain.length > 1) && root.some((node) => atRuleName(node) === 'namespace')) {
    throw new UnreadableStylesheet('It combines @import with @namespace.');
  }
}

async function read(url: URL, fallbackCharset: string, importers: string[], state: ReadState): Promise<Root> {
  if (importers.length > MAX_IMPORT_DEPTH || ++state.files > MAX_FILES) {
    throw new UnreadableStylesheet(
      `Its imports are more than ${MAX_IMPORT_DEPTH} deep or ${MAX_FILES} in number.`,
    );
  }
  const resource = await state.fetch(url);
  const problem =
    resource.problem ??
    (resource.status !== 200 ? `status ${resource.status}` : undefined) ??
    (resource.redirected ? 'it redirects' : undefined) ??
    (/^text\/css\b/i.test(resource.headers['content-type'] ?? '')
      ? undefined
      : 'its Content-Type is not text/css');
  if (problem) throw new UnreadableStylesheet(`${url.pathname}: ${problem}.`);
  state.isDynamic ||= !mayCopy(resource);
  state.bytes += resource.body.length;
  if (state.bytes > MAX_STYLESHEET_BYTES) throw new UnreadableStylesheet('It is over 5 MB.');

  const { text, charset } = decode(resource, fallbackCharset);
  const root = parse(text, url);
  root.walkDecls(
    (declaration) => void (declaration.value = relocateUrls(declaration.value, url, state.page)),
  );
  await inlineImports(root, url, { charset, chain: [...importers, url.href] }, state);
  return root;
}

export async function readStylesheet(
  url: URL,
  page: { url: URL; charset: string },
  fetch: ReadState['fetch'],
): Promise<Stylesheet> {
  const state = { page: page.url, fetch, files: 0, bytes: 0, importsOthers: false, isDynamic: false };
  const root = await read(url, page.charset, [], state);
  return { root, bytes: state.bytes, importsOthers: state.importsOthers, isDynamic: state.isDynamic };
}
