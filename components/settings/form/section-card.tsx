import { ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { FormField } from '@/components/settings/draft';
import type { Section } from '@/components/settings/sections';
import { Card } from '@/components/ui/card';

interface SectionCardProps {
  section: Section;
  /** Whether an advanced field must be in view: it is linked to, searched for, refused or in conflict. */
  needsShowing(field: FormField): boolean;
  isCustom(field: FormField): boolean;
  children(field: FormField): ReactNode;
}

export function SectionCard({ section, needsShowing, isCustom, children }: SectionCardProps): ReactNode {
  const advanced = section.fields.filter((field) => field.advanced);
  const custom = advanced.filter(isCustom).length;
  const [open, setOpen] = useState(false);
  const forced = advanced.some(needsShowing);
  const [wasForced, setWasForced] = useState(false);
  if (forced !== wasForced) {
    setWasForced(forced);
    if (forced) setOpen(true);
  }
  return (
    <Card id={section.id} title={section.title} flush className="max-lg:scroll-mt-10">
      {section.fields.filter((field) => !field.advanced).map((field) => children(field))}
      {advanced.length > 0 && (
        <details
          open={open}
          onToggle={(event) => setOpen(event.currentTarget.open)}
          className="group/advanced"
        >
          <summary className="flex items-center gap-1.5 border-t bg-subtle/50 px-5 py-2.5 text-[13px] text-muted -outline-offset-2 hover:text-ink [&::-webkit-details-marker]:hidden">
            <ChevronRight className="size-4 group-open/advanced:rotate-90" />
            <span className="font-medium">Advanced</span> · {advanced.length} more
            {custom > 0 && `, ${custom} set here`}
          </summary>
          {advanced.map((field) => children(field))}
        </details>
      )}
    </Card>
  );
}
