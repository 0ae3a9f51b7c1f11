'use client';

import { X } from 'lucide-react';
import { type ReactNode, useRef, useState } from 'react';
import { RoleOptions, ROLES_HELP } from '@/components/access/role-options';
import { fieldError } from '@/components/api/client';
import { Button } from '@/components/ui/button';
import { Checkbox, Field, Select } from '@/components/ui/form/field';
import type { FormValues } from '@/components/ui/form/form';
import type { User } from '@/lib/contracts/access/user';
import type { SiteName } from '@/lib/contracts/sites/site';

const SITE_PREFIX = 'site:';

/** What the fields say, as the API takes it. Roles that `before` has and the form lacks are taken away. */
export function rolesOf(values: FormValues, before?: User): object {
  if ('instanceAdmin' in values) return { role: 'admin' };
  const given = Object.entries(values)
    .filter(([name]) => name.startsWith(SITE_PREFIX))
    .map(([name, role]) => [name.slice(SITE_PREFIX.length), role]);
  const dropped = Object.keys(before?.sites ?? {}).map((id) => [id, null]);
  return {
    role: 'member',
    allSites: values.allSites || null,
    sites: Object.fromEntries([...dropped, ...given]),
  };
}

interface RolesFieldsProps {
  user?: User;
  sites: SiteName[];
  error: Error | null;
}

export function RolesFields({ user, sites, error }: RolesFieldsProps): ReactNode {
  const [instanceAdmin, setInstanceAdmin] = useState(user?.role === 'admin');
  const [chosen, setChosen] = useState(Object.keys(user?.sites ?? {}));
  const picker = useRef<HTMLSelectElement>(null);
  const others = sites.filter(({ id }) => !chosen.includes(id));
  // With a button, because the arrow keys change a closed select at every step.
  const add = (): void => setChosen([...chosen, picker.current?.value ?? ''].filter(Boolean));
  return (
    <>
      <Checkbox
        name="instanceAdmin"
        checked={instanceAdmin}
        onChange={(event) => setInstanceAdmin(event.target.checked)}
      >
        <span className="font-medium">Instance admin</span>
        <span className="block text-[13px] text-muted">
          Does everything, and manages sites, origins and people.
        </span>
      </Checkbox>
      <div hidden={instanceAdmin} className="grid grid-cols-1 gap-4">
        <Field label="Role on all sites" help={ROLES_HELP}>
          <Select name="allSites" defaultValue={user?.allSites ?? ''}>
            <option value="">None</option>
            <RoleOptions />
          </Select>
        </Field>
        <Field label="Roles on single sites" error={fieldError(error, 'sites')}>
          <div className="flex gap-2">
            <Select ref={picker} className="min-w-0 flex-1">
              {others.length === 0 && <option value="">No other site</option>}
              {others.map(({ id, name, host }) => (
                <option key={id} value={id}>
                  {name} ({host})
                </option>
              ))}
            </Select>
            <Button onClick={add}>Add</Button>
          </div>
        </Field>
        {chosen.length > 0 && (
          <ul className="-mt-2 divide-y rounded-lg border">
            {chosen.map((id) => {
              const name = sites.find((site) => site.id === id)?.name ?? id;
              return (
                <li key={id} className="flex items-center gap-1 py-1.5 pr-1.5 pl-3">
                  <span className="min-w-0 flex-1 wrap-anywhere">{name}</span>
                  <Select
                    name={SITE_PREFIX + id}
                    aria-label={`Role on ${name}`}
                    className="w-32"
                    defaultValue={user?.sites[id] ?? 'editor'}
                  >
                    <RoleOptions />
                  </Select>
                  <Button
                    variant="ghost"
                    size="icon"
                    aria-label={`Remove ${name}`}
                    onClick={() => setChosen(chosen.filter((other) => other !== id))}
                  >
                    <X />
                  </Button>
                </li>
              );
            })}
          </ul>
        )}
      </div>
    </>
  );
}
