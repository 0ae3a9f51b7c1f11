import { Fragment, type ReactNode, useEffect, useState } from 'react';
import type { FormField } from '@/components/settings/draft';
import type { Section } from '@/components/settings/sections';
import { Select } from '@/components/ui/form/field';

/** The section that has reached the top of the window. */
function useCurrentSection(sections: Section[]): string | undefined {
  const [current, setCurrent] = useState<string>();
  const ids = sections.map(({ id }) => id).join(' ');
  useEffect(() => {
    const find = (): void =>
      setCurrent(
        ids.split(' ').find((id) => (document.getElementById(id)?.getBoundingClientRect().bottom ?? 0) > 80),
      );
    find();
    addEventListener('scroll', find, { passive: true });
    return () => removeEventListener('scroll', find);
  }, [ids]);
  return current;
}

interface SectionNavProps {
  sections: Section[];
  isOwn(field: FormField): boolean;
}

/** A list of links beside the form, and a menu above it on a narrow screen. */
export function SectionNav({ sections, isOwn }: SectionNavProps): ReactNode {
  const current = useCurrentSection(sections);
  const areas = [...new Set(sections.map(({ area }) => area))];
  const within = (area: string): Section[] => sections.filter((section) => section.area === area);
  return (
    <>
      <Select
        aria-label="Go to a section"
        className="min-w-0 lg:hidden"
        value={current ?? ''}
        onChange={(event) => document.getElementById(event.target.value)?.scrollIntoView()}
      >
        {areas.map((area) => (
          <optgroup key={area} label={area}>
            {within(area).map(({ id, title }) => (
              <option key={id} value={id}>
                {title}
              </option>
            ))}
          </optgroup>
        ))}
      </Select>
      <nav
        aria-label="Sections"
        className="relative grid content-start overflow-y-auto text-[13px] max-lg:hidden"
      >
        {areas.map((area) => (
          <Fragment key={area}>
            <p className="px-3 pt-3 pb-1 text-xs font-semibold first:pt-1">{area}</p>
            {within(area).map(({ id, title, fields }) => {
              const own = fields.filter(isOwn).length;
              return (
                <a
                  key={id}
                  href={`#${id}`}
                  aria-current={id === current ? 'location' : undefined}
                  className="flex items-center justify-between rounded-lg px-3 py-1 text-muted -outline-offset-2 hover:text-ink aria-[current]:bg-line/60 aria-[current]:text-ink"
                >
                  {title}
                  {own > 0 && (
                    <span className="text-xs font-medium text-info tabular-nums">
                      {own}
                      <span className="sr-only"> set here</span>
                    </span>
                  )}
                </a>
              );
            })}
          </Fragment>
        ))}
      </nav>
    </>
  );
}
