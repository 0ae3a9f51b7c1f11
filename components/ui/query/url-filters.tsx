'use client';

import { parseAsString, useQueryState, useQueryStates } from 'nuqs';
import type { ReactNode } from 'react';
import { Input, Select } from '@/components/ui/form/field';
import { useDebounced } from '@/components/ui/hooks/use-debounced';

/** The query string for a list's API call, from the search box and the named filters. */
export function useFilters(names: string[]): { search: string; filtered: boolean } {
  const [params] = useQueryStates(
    Object.fromEntries(['search', ...names].map((name) => [name, parseAsString])),
  );
  const typed = useDebounced(params.search ?? '');
  const filters = [['search', typed], ...names.map((name) => [name, params[name] ?? ''])].filter(
    ([, value]) => value !== '',
  );
  return {
    search: new URLSearchParams([...filters, ['limit', '50']]).toString(),
    filtered: filters.length > 0,
  };
}

export function UrlSearch({
  name = 'search',
  label = 'Search URLs',
  placeholder = 'Search by path or full URL',
}: {
  /** The URL parameter. */
  name?: string;
  label?: string;
  placeholder?: string;
}): ReactNode {
  const [typed, setTyped] = useQueryState(name, { defaultValue: '' });
  return (
    <Input
      type="search"
      aria-label={label}
      placeholder={placeholder}
      value={typed}
      onChange={(event) => setTyped(event.target.value)}
    />
  );
}

export function Filter({
  name,
  noun = name,
  options,
}: {
  name: string;
  /** What the operator reads in place of `name`. */
  noun?: string;
  options: [value: string, label: string][];
}): ReactNode {
  const [value, setValue] = useQueryState(name, { defaultValue: '' });
  const gone = value !== '' && !options.some(([option]) => option === value);
  return (
    <Select aria-label={`Filter by ${noun}`} value={value} onChange={(event) => setValue(event.target.value)}>
      <option value="">Any {noun}</option>
      {gone && <option>{value}</option>}
      {options.map(([option, label]) => (
        <option key={option} value={option}>
          {label}
        </option>
      ))}
    </Select>
  );
}
