import type { FormField } from './draft';

/** The most used settings. They come first, and not in their own sections. */
const BASICS = [
  'cache.lifespanSeconds',
  'cache.excludePaths',
  'cache.bypassCookies',
  'cache.varyCookies',
  'cache.devices',
];

/** In the order of the page. A group that none names is one of the optimiser's. */
const AREAS: Record<string, string[]> = {
  Caching: ['cache', 'shop', 'fragments', 'browser'],
  Preloading: ['preload'],
  Optimising: [],
  Operations: ['purge', 'network', 'limits'],
};

export interface Section {
  id: string;
  title: string;
  area: string;
  fields: FormField[];
}

export function matchesSearch({ label, help, key, section }: FormField, search: string): boolean {
  const text = `${label} ${help} ${key} ${section}`.toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

function areaOf({ group }: FormField): string {
  return Object.keys(AREAS).find((area) => AREAS[area]?.includes(group)) ?? 'Optimising';
}

/** By area, and within it in the order of declaration. */
export function toSections(fields: FormField[]): Section[] {
  const sections = new Map<string, Section>();
  const isBasic = ({ key }: FormField): boolean => BASICS.includes(key);
  for (const field of [...fields.filter(isBasic), ...fields.filter((other) => !isBasic(other))]) {
    const title = isBasic(field) ? 'Basics' : field.section;
    const section = sections.get(title) ?? {
      id: title.toLowerCase().replace(/\W+/g, '-'),
      title,
      area: areaOf(field),
      fields: [],
    };
    section.fields.push(field);
    sections.set(title, section);
  }
  return Object.keys(AREAS).flatMap((area) =>
    [...sections.values()].filter((section) => section.area === area),
  );
}
