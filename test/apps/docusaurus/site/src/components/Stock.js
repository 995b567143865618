import useBaseUrl from '@docusaurus/useBaseUrl'
import { useState } from 'react'

export default function Stock() {
  const url = useBaseUrl('/data/stock.json')
  const [stock, setStock] = useState()
  const check = async () => setStock(await (await fetch(url)).json())
  return stock ? <p>{stock.message}</p> : <button onClick={check}>Check stock</button>
}
