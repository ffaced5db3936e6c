export function Logo() {
  return (
    <span class="logo">
      <img src={new URL('favicon.svg', import.meta.url).href} alt="" width={28} height={28} />
      Pathgate
    </span>
  );
}
