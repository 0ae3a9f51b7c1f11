import { z } from 'zod';
import { booleanSchema, oneOf } from '@/lib/contracts/api/input';
import { lineList } from '@/lib/contracts/api/lines';
import { cleanPattern, type PatternKind } from '@/lib/contracts/text/patterns';

/** A setting's label and help, and what changing it does. */
export interface About {
  /** Its heading in the form and the reference. */
  section: string;
  label: string;
  help: string;
  /** A risk to show whenever the setting is in use. */
  warning?: string;
  /** Stored pages may be wrong under a new value, so a change clears the site. */
  clears?: true;
  /** Shown behind "Advanced" in the form. */
  advanced?: true;
}

export type Control =
  | { type: 'toggle' }
  | { type: 'number'; unit: 'seconds' | 'kilobytes' | 'days' | 'count'; min: number; max: number }
  | { type: 'choice'; options: Record<string, string> }
  | { type: 'list'; example: string }
  | { type: 'text'; example: string }
  | { type: 'code'; example: string }
  | { type: 'overrides' };

export type FieldMeta = About & { control: Control };

export const fieldRegistry = z.registry<FieldMeta>();

export type Field<Value> = z.ZodType<Value>;

/** Declares a setting: its parser, default, control, label and help. */
export function field<Value>(
  schema: z.ZodType<Value>,
  initial: Value,
  control: Control,
  about: About,
): Field<Value> {
  const declared = schema.prefault(initial).meta({ title: about.label, description: about.help });
  fieldRegistry.add(declared, { ...about, control });
  return declared as Field<Value>;
}

export function toggle(initial: boolean, about: About): Field<boolean> {
  return field(booleanSchema, initial, { type: 'toggle' }, about);
}

export function wholeNumber(min: number, max: number): z.ZodInt {
  const error = `Expected a whole number from ${min} to ${max}.`;
  return z.int({ error }).min(min, { error }).max(max, { error });
}

type Range = Omit<Extract<Control, { type: 'number' }>, 'type'>;

export function amount(initial: number, range: Range, about: About): Field<number> {
  return field(wholeNumber(range.min, range.max), initial, { type: 'number', ...range }, about);
}

export const MAX_SECONDS = 10 * 365 * 86_400;

export function seconds(initial: number, about: About): Field<number> {
  return amount(initial, { unit: 'seconds', min: 0, max: MAX_SECONDS }, about);
}

/** `options` maps each value to its label. */
export function choice<Value extends string>(
  initial: NoInfer<Value>,
  options: Record<Value, string>,
  about: About,
): Field<Value> {
  const schema = oneOf(Object.keys(options) as Value[]);
  return field<Value>(schema, initial, { type: 'choice', options }, about);
}

export type ListAbout = About & { example: string };

export function list(
  clean: (line: string) => string,
  initial: string[],
  { example, ...about }: ListAbout,
): Field<string[]> {
  return field(lineList(clean), initial, { type: 'list', example }, about);
}

export function patterns(kind: PatternKind, initial: string[], about: ListAbout): Field<string[]> {
  return list((line) => cleanPattern(line, kind), initial, about);
}

/** A group of settings. Keys that it does not know are refused, so that a typing mistake is not lost. */
export function group<Shape extends Record<string, z.ZodType>>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape);
}
