import type { Metadata } from 'next';
import { cookies } from 'next/headers';
import type { ReactNode } from 'react';
import { Providers } from '@/components/shell/providers';
import { readTheme, THEME_COOKIE } from '@/components/shell/theme';
import './globals.css';

export const metadata: Metadata = {
  title: { default: 'Warmfront', template: '%s · Warmfront' },
  icons: '/icon.svg',
  robots: { index: false },
};

export default async function RootLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  return (
    <html lang="en" data-theme={readTheme((await cookies()).get(THEME_COOKIE)?.value)}>
      <body>
        <Providers>{children}</Providers>
      </body>
    </html>
  );
}
