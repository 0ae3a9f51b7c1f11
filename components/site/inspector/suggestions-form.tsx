'use client';

import Link from 'next/link';
import { type ReactNode, useState } from 'react';
import { useSaveSettings } from '@/components/settings/queries';
import { settingHref } from '@/components/settings/setting-href';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Checkbox } from '@/components/ui/form/field';
import { Form } from '@/components/ui/form/form';
import { ErrorNotice, Notice } from '@/components/ui/notice';
import type { Suggestion, Suggestions } from '@/lib/contracts/cache/fragment-suggestions';
import type { Settings } from '@/lib/contracts/settings/schema';
import { compilePatterns } from '@/lib/contracts/text/patterns';

interface ChoiceProps {
  name: string;
  saved: boolean;
  chosen: string[];
  onChange(chosen: string[]): void;
  children?: ReactNode;
}

function Choice({ name, saved, chosen, onChange, children }: ChoiceProps): ReactNode {
  const checked = chosen.includes(name);
  return (
    <Checkbox
      checked={saved || checked}
      disabled={saved}
      onChange={() => onChange(checked ? chosen.filter((other) => other !== name) : [...chosen, name])}
    >
      <span className="flex flex-wrap items-center gap-x-2 gap-y-1">
        <code className="font-mono text-[13px] wrap-anywhere">{name}</code>
        {saved && <Badge tone="good">In use</Badge>}
        {children}
      </span>
    </Checkbox>
  );
}

function Excerpts({ guest, visitor }: Suggestion): ReactNode {
  if (guest === visitor)
    return (
      <p className="text-muted max-md:pl-6.5">
        An attribute or later text differs, such as a nonce or a link.
      </p>
    );
  return (
    <dl className="grid grid-cols-[auto_minmax(0,1fr)] gap-x-3 max-md:pl-6.5">
      <dt className="text-muted">Guest</dt>
      <dd className="wrap-anywhere">{guest || '–'}</dd>
      <dt className="text-muted">Visitor</dt>
      <dd className="wrap-anywhere">{visitor || '–'}</dd>
    </dl>
  );
}

interface SuggestionsFormProps {
  siteId: string;
  suggestions: Suggestions;
  saved: Settings['fragments'];
}

export function SuggestionsForm({ siteId, suggestions, saved }: SuggestionsFormProps): ReactNode {
  const { selectors, cookies, notes } = suggestions;
  const isFragmentCookie = compilePatterns(saved.cookies, 'name');
  const [parts, setParts] = useState(selectors.filter((one) => !one.unsteady).map((one) => one.selector));
  const [names, setNames] = useState(
    cookies.filter(({ bypasses }) => bypasses || cookies.length === 1).map(({ name }) => name),
  );
  const save = useSaveSettings(siteId);
  const next = {
    selectors: [...new Set([...saved.selectors, ...parts])],
    cookies: [...saved.cookies, ...names.filter((name) => !isFragmentCookie(name))],
  };
  const adds = next.selectors.length + next.cookies.length > saved.selectors.length + saved.cookies.length;
  const warnings = notes.length > 0 && (
    <Notice tone="warn">
      {notes.map((note) => (
        <p key={note}>{note}</p>
      ))}
    </Notice>
  );
  if (selectors.length === 0)
    return (
      warnings || (
        <Notice>The two pages are the same. If they should differ, the sign-in may have ended.</Notice>
      )
    );

  return (
    <Form error={save.error} onSubmit={() => save.mutate({ fragments: next })} className="grid gap-5">
      <fieldset className="min-w-0">
        <legend className="mb-2 font-medium">Refresh these parts</legend>
        <ul className="divide-y rounded-lg border">
          {selectors.map((one) => (
            <li
              key={one.selector}
              className="grid items-start gap-x-6 gap-y-1.5 px-3.5 py-2.5 md:grid-cols-2"
            >
              <Choice
                name={one.selector}
                saved={saved.selectors.includes(one.selector)}
                chosen={parts}
                onChange={setParts}
              >
                {one.matches > 1 && <Badge>{one.matches} places</Badge>}
                {one.unsteady && <Badge tone="warn">Differs between guests too</Badge>}
              </Choice>
              <Excerpts {...one} />
            </li>
          ))}
        </ul>
      </fieldset>
      {cookies.length > 0 && (
        <fieldset className="grid min-w-0 gap-2">
          <legend className="mb-2 font-medium">For visitors with these cookies</legend>
          {cookies.map(({ name }) => (
            <Choice
              key={name}
              name={name}
              saved={isFragmentCookie(name)}
              chosen={names}
              onChange={setNames}
            />
          ))}
          <p className="text-[13px] leading-snug text-muted">
            On every cached page, they get all other parts as guests do. If a name differs by visitor, end it
            with * in{' '}
            <Link href={settingHref(siteId, 'fragments.cookies')} className="link">
              the settings
            </Link>
            .
          </p>
        </fieldset>
      )}
      {warnings}
      <ErrorNotice error={save.error} />
      <div className="flex flex-wrap items-center gap-3">
        <Button
          type="submit"
          variant="primary"
          disabled={!adds || next.selectors.length === 0}
          busy={save.isPending}
        >
          Add to settings
        </Button>
        <p role="status" className="text-muted">
          {save.isSuccess && !adds && 'Saved, and live.'}
        </p>
      </div>
    </Form>
  );
}
