import type { FormField } from './draft';

/** What most operators come for. These lead the page instead of standing in their own sections. */
const BASICS = [
  'cache.lifespanSeconds',
  'cache.excludePaths',
  'cache.bypassCookies',
  'cache.varyCookies',
  'cache.devices',
];

export interface Section {
  id: string;
  title: string;
  fields: FormField[];
}

function matches({ label, help, key, section }: FormField, search: string): boolean {
  const text = `${label} ${help} ${key} ${section}`.toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

/** The sections that hold a field which matches the search, in the order of declaration. */
export function toSections(fields: FormField[], search: string): Section[] {
  const titleOf = (field: FormField): string => (BASICS.includes(field.key) ? 'Basics' : field.section);
  return [...new Set(['Basics', ...fields.map(titleOf)])]
    .map((title) => ({
      id: title.toLowerCase().replace(/\W+/g, '-'),
      title,
      fields: fields.filter((field) => titleOf(field) === title && matches(field, search)),
    }))
    .filter((section) => section.fields.length > 0);
}
