let count = 0

document.addEventListener('click', ({ target }) => {
  if (target.id === 'basket') target.textContent = `Acme basket: ${++count}`
})
