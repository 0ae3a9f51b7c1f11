import fc from 'fast-check';
import { expect, it } from 'vitest';
import { presetNames } from '@/lib/contracts/settings/presets';
import { patchLayer, resolveSettings } from '@/lib/contracts/settings/resolve';
import { settingFields } from '@/lib/contracts/settings/schema';
import { toDuration, toSeconds, type Unit } from './controls/duration';
import { type SettingDraft, draftOf } from './draft';
import { stateOf, toPatch } from './form/edits';

const fields = settingFields;
const inherited = resolveSettings('generic', {}, {});

function patchOf(drafts: Record<string, SettingDraft>, effective: typeof inherited) {
  const layers = { effective, inherited, overridden: [] };
  return toPatch(
    fields
      .filter(({ key }) => key in drafts)
      .map((field) => stateOf(field, { draft: drafts[field.key]!, base: draftOf(effective, field) }, layers)),
  );
}

it.each(presetNames)('carries every value of the %s preset through the form unchanged', (preset) => {
  const overrides = [
    { path: '/news/*', lifespanSeconds: 90 },
    { flag: 'home', graceSeconds: 0, maxTotalSeconds: 43_200 },
  ];
  const wanted = resolveSettings(preset, {}, { cache: { overrides }, limits: { objectKilobytes: 5 } });
  const drafts = Object.fromEntries(fields.map((field) => [field.key, draftOf(wanted, field)]));
  const patched = patchLayer({}, patchOf(drafts, inherited));
  expect(patched.ok && resolveSettings('generic', {}, patched.layer)).toEqual(wanted);
});

it("sends only what changed, and null for a return to the preset's value", () => {
  const effective = resolveSettings('generic', {}, { cache: { debug: true } });
  const drafts = {
    'cache.lifespanSeconds': { amount: '600', unit: 'minutes' as const },
    'cache.excludePaths': '\n/a',
    'cache.debug': false,
  };
  expect(patchOf(drafts, effective)).toEqual({
    cache: { excludePaths: '\n/a', debug: null },
  });
});

it("sees a conflict only where a real edit meets someone else's other value", () => {
  const field = fields.find(({ key }) => key === 'cache.excludePaths')!;
  const effective = resolveSettings('generic', {}, { cache: { excludePaths: ['/theirs'] } });
  const after = (draft: string) =>
    stateOf(field, { draft, base: '' }, { effective, inherited, overridden: [field.key] });
  expect(after('/mine')).toMatchObject({ draft: '/mine', edited: true, conflict: true });
  expect(after('/theirs')).toMatchObject({ edited: false, conflict: false });
  expect(after('')).toMatchObject({ draft: '/theirs', edited: false, conflict: false });
});

it('resets a value of its own that equals the inherited one', () => {
  const field = fields.find(({ key }) => key === 'cache.debug')!;
  const layers = { effective: inherited, inherited, overridden: [field.key] };
  expect(toPatch([stateOf(field, { draft: false, base: false, resets: true }, layers)])).toEqual({
    cache: { debug: null },
  });
});

it('shows any time in a unit that loses nothing', () => {
  const seconds = fc
    .tuple(fc.nat(5000), fc.constantFrom(1, 60, 3600, 86_400))
    .map(([count, unit]) => count * unit);
  fc.assert(
    fc.property(seconds, (value) => toSeconds(toDuration(value)) === value),
    { seed: 1 },
  );
});

it.each<[string, Unit, number | string]>([
  [' 1.5 ', 'hours', 5400],
  ['1,5', 'hours', 5400],
  ['0,125', 'hours', 450],
  ['3,600', 'seconds', 3600],
  ['１２', 'minutes', 720],
  ['0.2', 'seconds', 0.2],
  ['', 'hours', ''],
  ['-1', 'hours', '-1'],
  ['1e3', 'hours', '1e3'],
])('reads %j %s as %j', (amount, unit, expected) => {
  expect(toSeconds({ amount, unit })).toBe(expected);
});
