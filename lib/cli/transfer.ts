import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import {
  type ImportedSetting,
  exportSchema,
  importResultSchema,
  MAX_IMPORT_BYTES,
} from '@/lib/contracts/settings/import';
import { causeOf } from '@/lib/runtime/start-error';
import type { Client } from './client';
import { CliError, EXIT } from './errors';
import { confirmed, type CommandResult, table, toJson } from './output';
import { oneSite } from './sites';

const MAX_SHOWN_LENGTH = 100;

async function readInput(file: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of (file === '-'
      ? process.stdin
      : createReadStream(file)) as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      if ((size += chunk.length) > MAX_IMPORT_BYTES) break;
    }
  } catch (error) {
    throw new CliError(`Cannot read ${file}: ${causeOf(error)}.`);
  }
  if (size > MAX_IMPORT_BYTES) throw new CliError('The file is larger than 1 MB, which no settings file is.');
  return Buffer.concat(chunks);
}

function change({ before, value }: ImportedSetting): string {
  const lacking = (list: unknown[], other: unknown[], mark: string): string[] => {
    const others = new Set(other.map((line) => JSON.stringify(line)));
    return list
      .map((line) => JSON.stringify(line))
      .filter((line) => !others.has(line))
      .map((line) => mark + line);
  };
  const text =
    Array.isArray(before) && Array.isArray(value)
      ? [...lacking(value, before, '+'), ...lacking(before, value, '-')].join(' ')
      : `${JSON.stringify(before)} -> ${JSON.stringify(value)}`;
  return text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text;
}

export async function importFile(
  client: Client,
  file: string,
  options: { site?: string; dryRun?: true },
): Promise<CommandResult> {
  const bytes = await readInput(file);
  const site = await oneSite(client, options.site);
  const path = `/sites/${site.id}/settings/import?dryRun=${options.dryRun ?? false}`;
  const result = await client.post(path, bytes, importResultSchema);
  const { format, dryRun, applied, skipped, warnings, clears } = result;

  const changed = applied.filter((entry) => entry.changed);
  const section = (title: string, rows: string[][]): string[] =>
    rows.length > 0 ? ['', title, ...table(rows).map((line) => `  ${line}`)] : [];
  const skippedRows = (attention: boolean): string[][] =>
    skipped
      .filter((entry) => entry.attention === attention)
      .map(({ key, entry, text }) => [key, entry ? `${entry}: ${text}` : text]);
  const lines = [
    dryRun
      ? `A ${format} file. This is a preview, and ${site.host} is unchanged.`
      : `Imported a ${format} file into ${site.host}.`,
    ...(clears ? [dryRun ? 'Applying it clears the site.' : 'The site was cleared.'] : []),
    ...warnings,
    ...section(
      `${dryRun ? 'Would change' : 'Changed'} (${applied.length - changed.length} more already match):`,
      changed.flatMap((entry) => [[entry.setting, change(entry)], ...(entry.note ? [['', entry.note]] : [])]),
    ),
    ...(changed.length === 0 ? ['No setting differs.'] : []),
    ...section('Skipped:', skippedRows(false)),
    ...section('Skipped, and in need of your attention:', skippedRows(true)),
  ];
  const exitCode = skipped.some(({ attention }) => attention) ? EXIT.incomplete : EXIT.done;
  return confirmed({ json: result, lines, exitCode }, result.confirmation);
}

export async function exportFile(
  client: Client,
  file: string | undefined,
  options: { site?: string },
): Promise<CommandResult> {
  const site = await oneSite(client, options.site);
  const exported = await client.get(`/sites/${site.id}/settings/export`, exportSchema);
  const text = toJson(exported);
  if (file === undefined || file === '-') return { json: exported, lines: text.trimEnd().split('\n') };
  await writeFile(file, text).catch((error: unknown) => {
    throw new CliError(`Cannot write ${file}: ${causeOf(error)}.`);
  });
  return { json: { file }, lines: [`Wrote the settings of ${site.host} to ${file}.`] };
}
