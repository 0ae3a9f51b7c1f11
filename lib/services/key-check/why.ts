import { MAX_VALUES, MAX_VERDICT_PAGES } from '@/lib/contracts/cache/key-checks';
import type { KeyVerdict } from '@/lib/contracts/cache/key-verdicts';
import { counted } from '@/lib/contracts/text/counted';

export interface Evidence extends Pick<
  KeyVerdict,
  'kind' | 'name' | 'effect' | 'places' | 'pages' | 'personal' | 'unchanged'
> {
  /** How many different values changed a page. */
  values: number;
}

const conjunction = new Intl.ListFormat('en-GB');

/** A backtick inside would end the code early. */
function code(text: string): string {
  return `\`${text.replaceAll('`', "'")}\``;
}

function subjectOf({ kind, name }: Evidence): string {
  if (kind === 'header' && name === 'user-agent') return 'The device';
  return kind === 'header' && name === 'x-forwarded-for' ? "The visitor's address" : code(name);
}

function changeOf({ places, pages }: Evidence): string {
  const count =
    pages.length < MAX_VERDICT_PAGES ? counted(pages.length, 'page') : `${MAX_VERDICT_PAGES} or more pages`;
  if (places.length === 0) return `changes ${count}`;
  const named = places.map((place) => (place.startsWith('the ') ? place : code(place)));
  return `changes ${conjunction.format(named)} on ${count}`;
}

function causeOfBypass({ kind, name, personal, values }: Evidence): string {
  if (kind === 'header' && name === 'x-forwarded-for')
    return 'There are too many addresses to keep a copy for each.';
  if (personal) return 'Its value looks like a session or an ID.';
  if (values > MAX_VALUES) return `It has more than ${MAX_VALUES} values that do so.`;
  return 'Its values are still being counted.';
}

/** Such as "`shop_money` changes `.price` on 6 pages." */
export function whyOf(evidence: Evidence): string {
  const { kind, name, effect, unchanged } = evidence;
  if (effect === 'none')
    return `${subjectOf(evidence)} made no difference in ${counted(unchanged, 'check')}.`;
  return [
    kind === 'header' && name === 'user-agent' && 'Phones and tablets get other pages.',
    `${subjectOf(evidence)} ${changeOf(evidence)}.`,
    effect === 'bypass' && causeOfBypass(evidence),
  ]
    .filter(Boolean)
    .join(' ');
}
