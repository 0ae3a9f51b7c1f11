import { format, resolveConfig } from 'prettier';
import { expect, test } from 'vitest';
import {
  fragmentReasons,
  missReasons,
  ownReasons,
  type ReasonInfo,
  requestReasons,
  responseReasons,
  servedReasons,
} from '@/lib/contracts/reasons/cache';
import { presetNames, presets } from '@/lib/contracts/settings/presets';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import { type SettingField, settingFields, settingValue } from '@/lib/contracts/settings/schema';

/** The two reference pages are made from the declarations. `npm run docs` writes them again. */

const escape = (text: string) => text.replace(/[*_]/g, '\\$&');

function code(value: unknown): string {
  if (Array.isArray(value)) return value.length > 0 ? value.map(code).join(' ') : 'empty';
  return value === '' ? 'empty' : `\`${value}\``;
}

function table(heads: string[], rows: string[][]) {
  return [heads, heads.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
}

async function expectPage(name: string, blocks: string[]) {
  const options = { ...(await resolveConfig(`docs/${name}`)), parser: 'markdown' };
  await expect(await format(blocks.join('\n\n'), options), 'Run `npm run docs`').toMatchFileSnapshot(
    `../../docs/${name}`,
  );
}

function describeField(field: SettingField) {
  const { control } = field;
  const values = control.type === 'choice' ? ` One of ${code(Object.keys(control.options))}.` : '';
  const range =
    control.type === 'number' && control.unit !== 'seconds' ? ` From ${control.min} to ${control.max}.` : '';
  return [
    `- **\`${field.key}\`**: ${escape(field.label)}. ${escape(field.help)}${values}${range}`,
    `Default: ${code(settingValue(resolveSettings('generic', {}, {}), field))}.`,
    field.clears && 'A change clears the site.',
    field.warning && `**Risk:** ${escape(field.warning)}`,
  ]
    .filter(Boolean)
    .join(' ');
}

test('docs/settings.md', async () => {
  const sections = [...new Set(settingFields.map((field) => field.section))];
  await expectPage('settings.md', [
    '# Settings',
    "Change these in the dashboard or with `PATCH /api/v1/sites/{id}/settings`. A site takes its own value, else the global default, else its preset's, else the default given here. [Cache rules](rules.md) explains how they work together.",
    ...sections.flatMap((section) => [
      `## ${section}`,
      settingFields
        .filter((field) => field.section === section)
        .map(describeField)
        .join('\n'),
    ]),
    '## Presets',
    ...presetNames.flatMap((name) => {
      const { help, settings } = presets[name];
      const own = settingFields.filter((field) => settingValue(settings, field) !== undefined);
      return [
        `### \`${name}\``,
        help,
        own.map((field) => `- \`${field.key}\`: ${code(settingValue(settings, field))}`).join('\n'),
      ];
    }),
  ]);
});

test('docs/reasons.md', async () => {
  const section = (title: string, reasons: Record<string, ReasonInfo>) => [
    `## ${title}`,
    table(
      ['Code', 'Meaning', 'Setting'],
      Object.entries(reasons).map(([name, { text, setting }]) => [
        code(name),
        escape(text),
        setting ? code(setting) : '',
      ]),
    ),
  ];
  await expectPage('reasons.md', [
    '# Reason codes',
    'Every response has `X-Cache` and a `Cache-Status` (RFC 9211) whose `detail` is one of the codes below.',
    '```text\nX-Cache: pass\nCache-Status: Warmfront; fwd=uri-miss; fwd-status=200; detail=set-cookie\n```',
    table(
      ['`X-Cache`', 'Meaning'],
      [
        ['`hit`', 'A fresh copy from the cache.'],
        ['`grace`', 'A stale copy from the cache.'],
        ['`miss`', 'The origin was asked for a copy to store.'],
        ['`pass`', 'The request or its response cannot be cached.'],
      ],
    ),
    ...section('Served from the cache', servedReasons),
    ...section('Misses', missReasons),
    ...section('Passed because of the request', requestReasons),
    ...section('Passed because of the response', responseReasons),
    ...section('Fragments', fragmentReasons),
    ...section('Answered by Warmfront', ownReasons),
  ]);
});

test('every reason points at a setting that exists', () => {
  const keys = settingFields.map((field) => field.key);
  const all: ReasonInfo[] = [
    servedReasons,
    missReasons,
    requestReasons,
    responseReasons,
    fragmentReasons,
    ownReasons,
  ].flatMap(Object.values);
  expect(all.filter(({ setting }) => setting && !keys.includes(setting))).toEqual([]);
});
