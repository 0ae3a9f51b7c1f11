import type { Fields } from '@/lib/cache/http/fields';
import { compileRules } from '@/lib/cache/rules';
import type { ScriptLoading } from '@/lib/contracts/optimizer/stages';
import type { PresetName } from '@/lib/contracts/settings/presets';
import { patchLayer, resolveSettings } from '@/lib/contracts/settings/resolve';
import { outlineOf } from '@/lib/optimize/html/outline';
import { ScriptGraph } from '@/lib/optimize/js/script-graph';
import { turnsOf } from '@/lib/optimize/js/turns';
import type { PageDetails, Placement } from '@/lib/optimize/plan/details';
import { elementPathsOf } from '@/lib/optimize/plan/element-paths';
import { EMPTY_PLAN, type Plan } from '@/lib/optimize/plan/plan';
import { rewrite } from '@/lib/optimize/plan/rewrite';
import { compileRewriteRules } from '@/lib/optimize/plan/rules';
import { scriptsOf } from '@/lib/optimize/plan/script-list';

function compileWith(settings: object, preset: PresetName) {
  const patched = patchLayer({}, settings);
  if (!patched.ok) throw new Error(JSON.stringify(patched.errors));
  return compileRewriteRules(
    compileRules({ host: 'x.test', preset, settings: resolveSettings(preset, {}, patched.layer) }),
  );
}

const compiled = new Map<string, ReturnType<typeof compileWith>>();

/** Compiled once for each choice of settings, as in a proxy, since property tests ask thousands of times. */
export function rulesWith(settings: object = {}, preset: PresetName = 'generic') {
  const key = JSON.stringify([settings, preset]);
  if (!compiled.has(key)) compiled.set(key, compileWith(settings, preset));
  return compiled.get(key)!;
}

interface Options {
  plan?: Partial<Plan>;
  settings?: object;
  preset?: PresetName;
  fields?: Fields;
  path?: string;
  /** By the element's name, for every such element. */
  placements?: Record<string, Placement>;
  details?: Partial<PageDetails>;
  /** What a browser would have found: the code of script files by path, and the IDs of the scripts that are needed at once. */
  scripts?: { loading?: ScriptLoading; files?: Record<string, string>; needed?: string[] };
}

/** Rewrites a page that is given, and returned, with one character for each byte. */
export function rewritten(
  text: string,
  { plan, settings, preset, fields = [], path = '/', placements = {}, details, scripts }: Options,
) {
  const html = Buffer.from(text, 'latin1');
  const outline = outlineOf({ url: new URL(`http://x.test${path}`), fields, html });
  const elementPaths = elementPathsOf(outline, {
    key: '',
    content: '',
    vocabulary: [],
    targets: [],
    position: 0,
  });
  const placed = [...elementPaths].flatMap(([{ name }, elementPath]) =>
    placements[name] ? [[elementPath, placements[name]]] : [],
  );
  const rules = rulesWith(settings, preset);
  const planScripts = () => {
    const graph = new ScriptGraph(scriptsOf(outline), ({ pathname }) => ({
      code: scripts?.files?.[pathname],
      added: [],
    }));
    const loading = scripts?.loading ?? (rules.cache.settings.js.mode as ScriptLoading);
    const needed = graph.scripts.filter(({ element }) => scripts?.needed?.includes(element.attributes.id!));
    return { shape: '', loading, turns: turnsOf(loading, { graph, outline, rules, needed }), chunks: [] };
  };
  const page = {
    elementPaths,
    details: {
      shape: '',
      images: {},
      placements: Object.fromEntries(placed),
      scripts: plan?.steps?.includes('scripts') ? planScripts() : undefined,
      ...details,
    },
  };
  const result = rewrite(html, outline, {
    plan: { ...EMPTY_PLAN, ...plan },
    rules,
    page,
  });
  return { html: result.html.toString('latin1'), links: result.links };
}
