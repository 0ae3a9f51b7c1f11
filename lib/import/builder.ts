import { isDeepStrictEqual } from 'node:util';
import { isObject } from '@/lib/contracts/api/json';
import { MAX_LINE_LENGTH, MAX_LINES } from '@/lib/contracts/api/lines';
import type { ImportedSetting, SkippedSetting, SkipReason } from '@/lib/contracts/settings/import';
import type { PresetName } from '@/lib/contracts/settings/presets';
import {
  fieldsByKey,
  type SettingField,
  settingFields,
  type Settings,
  settingValue,
} from '@/lib/contracts/settings/schema';

export type SettingKey = {
  [Group in keyof Settings]: `${Group}.${keyof Settings[Group] & string}`;
}[keyof Settings];

/** The site that a file is imported into. */
export interface ImportSite {
  preset: PresetName;
  settings: Settings;
}

const MAX_SKIPPED = 500;
const MAX_SHOWN_LENGTH = 200;
const SWITCHES = new Map([
  ...['1', 'true', 'on', 'yes'].map((word) => [word, true] as const),
  ...['0', 'false', 'off', 'no', ''].map((word) => [word, false] as const),
]);

function shown(text: string): string {
  return text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text;
}

function isScalar(value: unknown): value is string | number | boolean {
  return ['string', 'number', 'boolean'].includes(typeof value);
}

/** PHP writes a list with gaps as an object, and one that was never set as 0, false or "". */
function itemsOf(value: unknown): unknown[] | undefined {
  if (!value || value === '0') return [];
  if (typeof value === 'string') return value.split(/[\r\n]+/);
  return Array.isArray(value) ? value : isObject(value) ? Object.values(value) : undefined;
}

/** Collects what a file does to a site's settings. Each value passes its setting's own parser, so a bad one is skipped and the rest apply. */
export class ImportBuilder {
  readonly skipped: SkippedSetting[] = [];
  readonly warnings: string[] = [];
  readonly #applied = new Map<string, ImportedSetting>();
  /** Keys to write although their effective value stays, or to set to null. */
  readonly #forced = new Map<string, unknown>();

  constructor(readonly site: ImportSite) {}

  /** The value of a switch in the file. Nothing, and a report, when it is neither on nor off. */
  readSwitch(source: string, value: unknown): boolean | undefined {
    if (value === undefined || value === null) return undefined;
    const on = isScalar(value) ? SWITCHES.get(String(value).trim().toLowerCase()) : undefined;
    if (on === undefined) this.skip(source, 'bad-value', 'Expected 0 or 1.');
    return on;
  }

  readNumber(source: string, value: unknown): number | undefined {
    if (isScalar(value) && /^\d+(?:\.\d+)?$/.test(String(value).trim())) return Number(value);
    if (value !== undefined) this.skip(source, 'bad-value', 'Expected a number, 0 or above.');
    return undefined;
  }

  readList(source: string, value: unknown): string[] {
    const items = itemsOf(value);
    const entries = (items ?? [])
      .filter(isScalar)
      .map((item) => String(item).trim())
      .filter(Boolean);
    if (!items || items.some((item) => item !== null && !isScalar(item)))
      this.skip(source, 'bad-value', 'Expected a list of text.');
    if (entries.length > MAX_LINES)
      this.skip(source, 'bad-value', `Only its first ${MAX_LINES} lines were read.`);
    return entries.slice(0, MAX_LINES);
  }

  /** What the setting will be, as far as the file has been read. */
  value(key: SettingKey): unknown {
    return this.#applied.get(key)?.value ?? this.#current(key);
  }

  /** Returns whether the value was accepted. */
  set(sources: string[], key: SettingKey, value: unknown, note?: string): boolean {
    const { data, error } = this.#field(key).schema.safeParse(value);
    if (error) this.skip(sources.join(', '), 'bad-value', shown(error.issues[0]?.message ?? ''));
    else this.#record(sources, key, data, note);
    return !error;
  }

  /** Adds to a list, and keeps the lines that the site and its preset have. Returns how many entries were accepted. */
  add(
    source: string,
    key: SettingKey,
    entries: string[],
    convert: (entry: string) => string,
    note?: string,
  ): number {
    const { schema } = this.#field(key);
    const lines = new Set(this.value(key) as string[]);
    let accepted = 0;
    for (const entry of entries) {
      const usable = entry.length <= MAX_LINE_LENGTH && !/[\r\n]/.test(entry);
      const parsed = usable ? schema.safeParse([convert(entry)]) : undefined;
      const [line] = (parsed?.data ?? []) as string[];
      if (line === undefined) {
        const cause =
          parsed?.error?.issues[0]?.message.replace(/^Line 1: /, '') ??
          'it is not one line of up to 2,048 characters.';
        this.skip(source, 'bad-pattern', `It cannot be used: ${shown(cause)}`, { entry });
      } else if (lines.size >= MAX_LINES && !lines.has(line)) {
        this.skip(source, 'bad-value', `A list holds at most ${MAX_LINES} lines.`, { entry });
      } else {
        lines.add(line);
        accepted++;
      }
    }
    if (accepted > 0) this.#record([source], key, [...lines], note);
    return accepted;
  }

  /** Makes the site set the value itself, even where it would inherit the same. */
  pin(key: SettingKey): void {
    this.#forced.set(key, this.#applied.get(key)?.value);
  }

  inherit(key: SettingKey, inherited: unknown): void {
    this.#record([], key, inherited, 'The file does not set it, so the site inherits it again.');
    this.#forced.set(key, null);
  }

  skip(
    key: string,
    reason: SkipReason,
    text: string,
    { entry, attention = reason.startsWith('bad-') }: { entry?: string; attention?: boolean } = {},
  ): void {
    this.skipped.push({ key: shown(key), entry: entry && shown(entry), reason, text, attention });
  }

  report(): { applied: ImportedSetting[]; skipped: SkippedSetting[]; warnings: string[] } {
    const skipped = this.skipped.toSorted((a, b) => Number(b.attention) - Number(a.attention));
    const hidden = skipped.length - MAX_SKIPPED;
    return {
      applied: settingFields.flatMap(({ key }) => this.#applied.get(key) ?? []),
      skipped: skipped.slice(0, MAX_SKIPPED),
      warnings:
        hidden > 0 ? [...this.warnings, `${hidden} more were skipped, and are not listed.`] : this.warnings,
    };
  }

  /** A merge patch. A value that the site already has is left out, so that it goes on being inherited. */
  patch(): Record<string, Record<string, unknown>> {
    const patch: Record<string, Record<string, unknown>> = {};
    for (const { setting, value, changed } of this.#applied.values()) {
      const { group, name } = this.#field(setting);
      if (this.#forced.has(setting)) (patch[group] ??= {})[name] = this.#forced.get(setting);
      else if (changed) (patch[group] ??= {})[name] = value;
    }
    return patch;
  }

  clears(): boolean {
    return [...this.#applied.values()].some(({ setting, changed }) => changed && this.#field(setting).clears);
  }

  #field(key: string): SettingField {
    const field = fieldsByKey.get(key);
    if (!field) throw new Error(`There is no setting ${key}.`);
    return field;
  }

  #current(key: string): unknown {
    return settingValue(this.site.settings, this.#field(key));
  }

  #record(sources: string[], key: string, value: unknown, note?: string): void {
    const [earlier, before] = [this.#applied.get(key), this.#current(key)];
    this.#applied.set(key, {
      setting: key,
      label: this.#field(key).label,
      from: [...new Set([...(earlier?.from ?? []), ...sources])],
      before,
      value,
      changed: !isDeepStrictEqual(before, value),
      note: note ?? earlier?.note,
    });
  }
}
