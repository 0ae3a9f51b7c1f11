import Link from 'next/link';

export default function Layout({ children }) {
  return (
    <html lang="en">
      <body>
        <Link href="/about">About</Link> <Link href="/news">News</Link> <Link href="/account">Account</Link>
        {children}
      </body>
    </html>
  );
}
