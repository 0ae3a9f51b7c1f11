import type { Route, Schema } from './document';

export interface FieldRow {
  /** A path such as `items[].name`. */
  name: string;
  type: string;
  required: boolean;
  notes: string;
}

function choicesOf(schema: Schema): Schema[] {
  return (schema.anyOf ?? schema.oneOf)?.flatMap(choicesOf) ?? [schema];
}

function valuesOf({ additionalProperties: values }: Schema): Schema | undefined {
  return typeof values === 'object' ? values : undefined;
}

function typeOf(schema: Schema): string {
  const names = choicesOf(schema).flatMap((choice) => {
    const literals = 'const' in choice ? [choice.const] : choice.enum;
    if (literals) return literals.map((value) => JSON.stringify(value));
    if (!choice.items) return choice.type ?? 'any';
    const item = typeOf(choice.items);
    return item.includes(' | ') ? `(${item})[]` : `${item}[]`;
  });
  return [...new Set(names)].join(' | ');
}

/** zod gives every integer the limits of a safe one, which say nothing. */
const isLimit = (bound?: number): bound is number =>
  bound !== undefined && Math.abs(bound) < Number.MAX_SAFE_INTEGER;

function notesOf(schema: Schema): string {
  const notes = [schema, ...choicesOf(schema)].flatMap((part) => [
    part.description,
    isLimit(part.minimum) && `At least ${part.minimum}.`,
    isLimit(part.maximum) && `At most ${part.maximum}.`,
    part.maxLength && `At most ${part.maxLength} characters.`,
    part.maxItems && `At most ${part.maxItems} items.`,
    'default' in part && `Default: ${JSON.stringify(part.default)}.`,
  ]);
  return [...new Set(notes.filter(Boolean))].join(' ');
}

export function fieldRow(name: string, schema: Schema, required: boolean): FieldRow {
  return { name, type: typeOf(schema), required, notes: notesOf(schema) };
}

/** Every field of a schema, the nested ones after their parent. */
export function fieldRows(schema: Schema, path = ''): FieldRow[] {
  const under = (name: string): string => (path ? `${path}.${name}` : name);
  return choicesOf(schema).flatMap((choice) => {
    if (choice.items) return fieldRows(choice.items, `${path}[]`);
    const values = valuesOf(choice);
    const fields = Object.entries(
      choice.properties ?? (values?.type || values?.anyOf ? { '*': values } : {}),
    );
    return fields.flatMap(([name, field]) => [
      fieldRow(under(name), field, choice.required?.includes(name) ?? false),
      ...fieldRows(field, under(name)),
    ]);
  });
}

/** A command to fill in: capitals are placeholders. */
export function curlCommand({ method, path, security, requestBody }: Route, origin: string): string {
  const isJson = requestBody && 'application/json' in requestBody.content;
  return [
    'curl',
    method !== 'GET' && `-X ${method}`,
    !security && '-H "Authorization: Bearer $TOKEN"',
    isJson && '-H "Content-Type: application/json"',
    requestBody && (isJson ? '--data-binary @body.json' : '--data-binary @FILE'),
    origin + path.replace(/\{(\w+)\}/g, (_, name: string) => name.toUpperCase()),
  ]
    .filter(Boolean)
    .join(' ');
}
