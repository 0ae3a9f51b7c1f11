import { STATUS_CODES } from 'node:http';
import { type PresetName, presets } from '@/lib/contracts/settings/presets';
import type { OriginFinding } from '@/lib/contracts/sites/site';
import { detectPreset } from './detect';
import { advice, checkOf, homeNotes } from './explain';
import { readMarkup } from './markup';
import { betterPreset, remedyFor, type RulesUnder, unguardedCookies } from './remedy';
import { type Fetcher, followHome, sampleLinked, urlOf } from './sample';

/** Fetches the home page and some of what it links to, and says what can be cached, why not, and what would help. */
export async function examine(
  fetch: Fetcher,
  site: URL,
  preset: PresetName,
  under: RulesUnder,
): Promise<OriginFinding> {
  const { redirects, home } = await followHome(fetch, site);
  const chain = [...redirects, home];
  const first = chain[0]?.response;
  if (!first) return { reachable: false, summary: home.failure ?? '', notes: [], checks: [] };

  const markup = readMarkup(home.response?.html ?? '', urlOf(site, home.target));
  const detected = detectPreset(
    chain.flatMap(({ response }) => response?.fields ?? []),
    markup,
  );
  const better = betterPreset(preset, detected);
  const unguarded = better ? unguardedCookies(under(better)) : [];
  const proposed = unguarded.length === 0 ? better : undefined;

  const rules = under(preset);
  const seen = chain.map(({ target }) => target);
  const arrived = home.response?.status === 200;
  const linked = arrived ? await sampleLinked(fetch, under(proposed ?? preset), markup, seen) : [];
  const samples = [...chain, ...linked];
  const remedy = remedyFor(under, rules, proposed, samples);
  const remedied = under(proposed ?? preset, remedy?.settings);
  const { status, milliseconds } = first;
  return {
    reachable: true,
    summary: `The origin answered ${`${status} ${STATUS_CODES[status] ?? ''}`.trim()} in ${milliseconds} ms.`,
    status,
    milliseconds,
    detected,
    cacheable: checkOf(rules, home).cacheable,
    notes: [
      ...homeNotes(rules, site, redirects, home),
      ...(better && !proposed
        ? [
            `The ${presets[better].label} preset is not safe until these cookies bypass, which the site's own settings or the defaults prevent: ${unguarded.join(', ')}.`,
          ]
        : advice(remedied, arrived ? [home, ...linked] : [])),
    ],
    checks: samples.map((sample) => checkOf(rules, sample)),
    remedy,
  };
}
