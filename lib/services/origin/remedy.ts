import { originPolicy } from '@/lib/cache/http/directives';
import { roleOf } from '@/lib/cache/request/cookies';
import type { Rules } from '@/lib/cache/rules';
import { loadBalancerCookies, scriptCookies } from '@/lib/contracts/settings/known-names';
import { type PresetName, presets } from '@/lib/contracts/settings/presets';
import type { Remedy } from '@/lib/contracts/sites/site';
import { compilePatterns } from '@/lib/contracts/text/patterns';
import { cookiesSet, uncacheableReason, unknownParameters } from './cacheability';
import type { SampledUrl } from './sample';

/** The site's rules under a preset, with a patch to its own settings. */
export type RulesUnder = (preset: PresetName, patch?: object) => Rules;

const isImpersonal = compilePatterns([...scriptCookies, ...loadBalancerCookies], 'name');

/** A name from the origin must not be read as a pattern. */
function isPlainName(name: string): boolean {
  return /^[\w.~-]{1,64}$/.test(name);
}

/** The site's own settings and the global defaults win over a preset, and may leave its session cookies out. */
export function unguardedCookies(rules: Rules): string[] {
  const { overrideOrigin, privateCookies = [] } = presets[rules.preset].settings.cache ?? {};
  // A shop's session does not bypass, but its pages are never stored.
  const guarded = ['bypass-cookie', 'private-cookie', 'signed-in', 'unknown-cookie', 'shop'];
  return overrideOrigin ? privateCookies.filter((name) => !guarded.includes(roleOf(rules, name))) : [];
}

/** The preset to move to, if any. WooCommerce's holds all of WordPress's, and its pages need not show that they are a shop. */
export function betterPreset(current: PresetName, detected: PresetName | undefined): PresetName | undefined {
  return detected === current || (current === 'woocommerce' && detected === 'wordpress')
    ? undefined
    : detected;
}

/** The additions to lists that would let one sample be stored, and cannot make a personal response shared. */
function additionsFor(rules: Rules, sample: SampledUrl): { cookies: string[]; parameters: string[] } {
  const isPublicFile =
    sample.kind === 'file' && originPolicy(sample.response?.fields ?? []).directives.has('public');
  // A parameter applies to pages too, which is safe only while the origin can keep those out.
  const mayVary = isPublicFile && !rules.settings.cache.overrideOrigin;
  return {
    cookies: cookiesSet(rules, sample).filter((name) => isImpersonal(name) && isPlainName(name)),
    parameters:
      mayVary && uncacheableReason(rules, sample) === 'unknown-query'
        ? unknownParameters(rules, sample).filter(isPlainName)
        : [],
  };
}

function patchFor(rules: Rules, samples: SampledUrl[]): Remedy | undefined {
  const additions = samples.map((sample) => additionsFor(rules, sample));
  const cookies = [...new Set(additions.flatMap((each) => each.cookies))].slice(0, 20);
  const parameters = [...new Set(additions.flatMap((each) => each.parameters))].slice(0, 20);
  const unlisted = cookies.filter((name) => !rules.cookies.ignore(name));
  const { dropSetCookies, ignoreCookies, varyQuery } = rules.settings.cache;
  const cache = {
    ...(cookies.length > 0 && { dropSetCookies: [...dropSetCookies, ...cookies] }),
    ...(unlisted.length > 0 && { ignoreCookies: [...ignoreCookies, ...unlisted] }),
    ...(parameters.length > 0 && { varyQuery: [...varyQuery, ...parameters] }),
  };
  const summary = [
    cookies.length > 0 &&
      `Drops these tracking or load balancer cookies from cached responses: ${cookies.join(', ')}.`,
    parameters.length > 0 &&
      `Keeps a copy for each value of these parameters, which files marked public use: ${parameters.join(', ')}.`,
  ]
    .filter(Boolean)
    .join(' ');
  return summary ? { settings: { cache }, summary } : undefined;
}

/**
 * A change that is safe to accept without review. Only the preset of a known application overrides the origin or drops a
 * session cookie: on any other, a few pages cannot show which of the rest are personal or hold a form's token.
 */
export function remedyFor(
  under: RulesUnder,
  rules: Rules,
  preset: PresetName | undefined,
  samples: SampledUrl[],
): Remedy | undefined {
  const base = preset ? under(preset) : rules;
  const helped = samples.filter((sample) => {
    const alone = !base.standard && uncacheableReason(base, sample) && patchFor(base, [sample]);
    return alone && !uncacheableReason(under(base.preset, alone.settings), sample);
  });
  const patch = patchFor(base, helped);
  if (!preset) return patch;
  const { label, help } = presets[preset];
  return {
    preset,
    ...patch,
    summary: [`The ${label} preset: ${help}`, patch?.summary].filter(Boolean).join(' '),
  };
}
