'use client';

import { useSearchParams } from 'next/navigation';
import type { ReactNode } from 'react';
import { Input, Select } from '@/components/ui/form/field';
import { useSettled } from '@/components/ui/hooks/use-debounced';
import { useSearchParam } from '@/components/ui/hooks/use-search-param';

/** The query string for a list of URLs, from the search box and the named filters. */
export function useFilters(names: string[]): { search: string; filtered: boolean } {
  const params = useSearchParams();
  const typed = useSettled(params.get('search') ?? '');
  const filters = [['search', typed], ...names.map((name) => [name, params.get(name) ?? ''])].filter(
    ([, value]) => value !== '',
  );
  return {
    search: new URLSearchParams([...filters, ['limit', '50']]).toString(),
    filtered: filters.length > 0,
  };
}

export function UrlSearch({
  label = 'Search URLs',
  placeholder = 'Search by path or full URL',
}: {
  label?: string;
  placeholder?: string;
}): ReactNode {
  const [typed, setTyped] = useSearchParam('search');
  return (
    <Input
      type="search"
      aria-label={label}
      placeholder={placeholder}
      defaultValue={typed}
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
  const [value, setValue] = useSearchParam(name);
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
