# What the words in column names and cells mean. Each meaning has words in every language.
# Words are in lower case and without accents. An underscore joins the words of a phrase.
# Compounds such as Bestellmenge or QUANTITYORDERED are split into their words, and need no entry.

# Time
year: {en: year yr, de: jahr, fr: annee, es: ano, it: anno, nl: jaar, pt: ano}
quarter:
  en: quarter qtr
  de: quartal
  fr: trimestre
  es: trimestre
  it: trimestre
  nl: kwartaal
  pt: trimestre
month: {en: month mnth, de: monat, fr: mois, es: mes, it: mese, nl: maand, pt: mes}
week:
  en: week wk cw
  de: woche kw kalenderwoche
  fr: semaine
  es: semana
  it: settimana
  nl: week
  pt: semana
day: {en: day, de: tag, fr: jour, es: dia, it: giorno, nl: dag, pt: dia}
date:
  en: date timestamp datetime ds
  de: datum
  fr: date
  es: fecha
  it: data
  nl: datum
  pt: data
step: {en: t step idx block, de: schritt, fr: etape, es: paso, it: passo, nl: stap, pt: passo}
period:
  en: period time
  de: periode
  fr: periode
  es: periodo
  it: periodo
  nl: periode
  pt: periodo
clock:
  en: hour hours minute minutes second seconds dow weekend
  de: stunde uhrzeit
  fr: heure
  es: hora
  it: ora
  nl: uur
  pt: hora
calendar:
  en: fiscal calendar iso season
  de: kalender saison
  fr: calendrier saison
  es: calendario temporada
  it: calendario stagione
  nl: kalender seizoen
  pt: calendario temporada
days:
  en: days day d
  de: tage tagen tag
  fr: jours jour j
  es: dias dia
  it: giorni giorno gg
  nl: dagen dag
  pt: dias dia
weeks:
  en: weeks week wks wk w
  de: wochen woche
  fr: semaines semaine sem
  es: semanas semana sem
  it: settimane settimana sett
  nl: weken week
  pt: semanas semana sem
months:
  en: months month mos mo mths
  de: monate monaten monat
  fr: mois
  es: meses mes
  it: mesi mese
  nl: maanden maand
  pt: meses mes
working:
  en: working business work
  de: arbeits werk
  fr: ouvres ouvrables
  es: habiles laborables
  it: lavorativi
  nl: werk
  pt: uteis
start:
  en: start starts starting from begin begins beginning commencing since first
  de: von ab beginn
  fr: debut du depuis
  es: inicio desde
  it: inizio dal
  nl: begin van vanaf
  pt: inicio desde
end:
  en: end ends ending ended finish stop expires to until till through thru last
  de: bis ende
  fr: fin au jusqu
  es: fin hasta
  it: fine al
  nl: eind einde tot
  pt: fim ate
arrival:
  en: arrives arrival eta due delivery expected promised confirmed deliver deliv planned
  de: liefertermin liefer liefern termin ankunft erwartet
  fr: livraison arrivee echeance prevue prevu
  es: entrega llegada prevista previsto
  it: consegna arrivo prevista previsto
  nl: levering lever aankomst verwacht verwachte
  pt: entrega chegada prevista previsto
planned:
  en: planned promised expected due eta confirmed requested scheduled estimated
  de: geplant soll wunsch termin liefertermin erwartet bestatigt zugesagt
  fr: prevue prevu promise promis echeance souhaitee
  es: prevista previsto prometida solicitada
  it: prevista previsto promessa richiesta
  nl: gepland verwacht verwachte beloofd
  pt: prevista previsto prometida
actual:
  en: actual arrived receive receiving gr grn
  de: ist tatsachlich eingang eingangs wareneingangs
  fr: reelle reel
  es: real recepcion
  it: effettiva ricevimento ricezione
  nl: werkelijk werkelijke
  pt: real recebimento
invoice:
  en: invoice invoiced billed
  de: rechnung rechnungs
  fr: facture
  es: factura
  it: fattura
  nl: factuur
  pt: fatura
created:
  en: created posting document placed po entered
  de: erstellt buchung buchungs
  fr: creation cree
  es: creacion creado
  it: creazione creato
  nl: aangemaakt
  pt: criacao criado
snapshot:
  en: as_of as_at snapshot export report counted
  de: stichtag stand
  fr: situation
  es: corte
  it: situazione
  nl: peildatum
  pt: posicao
expiry:
  en: expiry expiration expires exp best_before use_by bbd sell_by bbe valid_until good_until
  de: mhd verfall verfalls ablauf haltbar haltbarkeit haltbarkeits mindesthaltbarkeit
    mindesthaltbarkeits
  fr: peremption dlc dluo ddm
  es: caducidad vencimiento
  it: scadenza
  nl: tht houdbaar houdbaarheid houdbaarheids verval
  pt: validade vencimento
january: {en: january, de: januar, fr: janvier, es: enero, it: gennaio, nl: januari, pt: janeiro}
february:
  en: february
  de: februar
  fr: fevrier
  es: febrero
  it: febbraio
  nl: februari
  pt: fevereiro
march: {en: march, de: marz mrz, fr: mars, es: marzo, it: marzo, nl: maart mrt, pt: marco}
april: {en: april, de: april, fr: avril, es: abril, it: aprile, nl: april, pt: abril}
may: {en: may, de: mai, fr: mai, es: mayo, it: maggio, nl: mei, pt: maio}
june: {en: june, de: juni, fr: juin, es: junio, it: giugno, nl: juni, pt: junho}
july: {en: july, de: juli, fr: juillet, es: julio, it: luglio, nl: juli, pt: julho}
august: {en: august, de: august, fr: aout, es: agosto, it: agosto, nl: augustus, pt: agosto}
september:
  en: september
  de: september
  fr: septembre
  es: septiembre
  it: settembre
  nl: september
  pt: setembro
october: {en: october, de: oktober, fr: octobre, es: octubre, it: ottobre, nl: oktober, pt: outubro}
november:
  en: november
  de: november
  fr: novembre
  es: noviembre
  it: novembre
  nl: november
  pt: novembro
december:
  en: december
  de: dezember
  fr: decembre
  es: diciembre
  it: dicembre
  nl: december
  pt: dezembro
# Each day of the week has one word in each language, which may be cut short.
monday: {en: monday, de: montag, fr: lundi, es: lunes, it: lunedi, nl: maandag, pt: segunda}
tuesday: {en: tuesday, de: dienstag, fr: mardi, es: martes, it: martedi, nl: dinsdag, pt: terca}
wednesday:
  en: wednesday
  de: mittwoch
  fr: mercredi
  es: miercoles
  it: mercoledi
  nl: woensdag
  pt: quarta
thursday:
  en: thursday
  de: donnerstag
  fr: jeudi
  es: jueves
  it: giovedi
  nl: donderdag
  pt: quinta
friday: {en: friday, de: freitag, fr: vendredi, es: viernes, it: venerdi, nl: vrijdag, pt: sexta}
saturday: {en: saturday, de: samstag, fr: samedi, es: sabado, it: sabato, nl: zaterdag, pt: sabado}
sunday: {en: sunday, de: sonntag, fr: dimanche, es: domingo, it: domenica, nl: zondag, pt: domingo}
every:
  en: every each any all daily
  de: jeden taglich
  fr: chaque tous les quotidien
  es: cada todos los diario
  it: ogni tutti giornaliero
  nl: elke dagelijks
  pt: cada todos os diario
and: {en: and or, de: und oder, fr: et ou, es: y o, it: e o, nl: en of, pt: e ou}

# Places
place:
  en: place node location loc store shop site branch outlet
  de: filiale standort ort
  fr: magasin boutique
  es: tienda sucursal
  it: negozio punto_vendita
  nl: winkel filiaal vestiging locatie
  pt: loja filial
# These may mean a shelf too.
location:
  en: location loc area
  de: ort standort
  fr: localisation
  es: ubicacion
  it: posizione
  nl: locatie
  pt: local localizacao
warehouse:
  en: warehouse depot dc plant facility
  de: lager
  fr: entrepot
  es: almacen bodega
  it: magazzino
  nl: magazijn
  pt: armazem
region:
  en: region city market area country
  de: region stadt
  fr: region ville pays
  es: region ciudad pais
  it: regione citta paese
  nl: regio stad
  pt: regiao cidade pais
bin:
  en: bin shelf rack aisle slot
  de: lagerplatz regal fach
  fr: emplacement casier etagere
  es: estante estanteria pasillo
  it: scaffale corsia ubicazione
  nl: schap vak stelling
  pt: prateleira corredor
supplier:
  en: supplier vendor
  de: lieferant lieferanten
  fr: fournisseur
  es: proveedor
  it: fornitore
  nl: leverancier
  pt: fornecedor
source:
  en: from source sender origin
  de: von
  fr: origine depuis
  es: origen desde
  it: origine da
  nl: van
  pt: origem
destination:
  en: node to destination receiver
  de: nach ziel empfanger
  fr: destination vers
  es: destino
  it: destinazione
  nl: naar bestemming
  pt: destino

# Items
item:
  en: item sku product article material part stock_item inventory_item
  de: artikel produkt
  fr: produit article
  es: producto
  it: articolo prodotto
  nl: artikel product
  pt: produto artigo
parent:
  en: parent assembly finished finished_good finished_goods finished_product end_item end_product
    kit recipe
  de: baugruppe erzeugnis endprodukt fertigprodukt kopf rezept
  fr: parent compose produit_fini assemblage recette
  es: padre ensamble producto_terminado receta
  it: padre assieme prodotto_finito ricetta
  nl: eindproduct samenstelling ouder recept
  pt: pai conjunto produto_acabado
component:
  en: component components child ingredient ingredients raw_material subassembly
  de: komponente komponenten bauteil einzelteil zutat rohstoff
  fr: composant composants enfant ingredient matiere_premiere
  es: componente componentes hijo ingrediente insumo materia_prima
  it: componente componenti figlio ingrediente materia_prima
  nl: onderdeel component ingredient grondstof
  pt: componente componentes filho ingrediente insumo materia_prima
barcode:
  en: stock_code upc ean gtin asin barcode plu lineitem
  de: ean
  fr: code_barre code_barres
  es: articulo
  it: codice_a_barre
  nl: streepjescode
  pt: codigo_de_barras
items:
  en: items
  de: artikel
  fr: articles
  es: articulos
  it: articoli
  nl: artikelen
  pt: artigos
group: {en: group, de: gruppe warengruppe, fr: groupe, es: grupo, it: gruppo, nl: groep, pt: grupo}
category:
  en: category class family line brand
  de: kategorie marke
  fr: categorie famille marque
  es: categoria familia marca
  it: categoria famiglia marca
  nl: categorie merk
  pt: categoria familia marca
name: {en: name, de: name, fr: nom, es: nombre, it: nome, nl: naam, pt: nome}
remark:
  en: description text comment comments note notes remark remarks
  de: bezeichnung beschreibung bemerkung
  fr: designation libelle commentaire
  es: descripcion comentario
  it: descrizione commento
  nl: omschrijving opmerking
  pt: descricao observacao
id: {en: id no nr, de: nr, fr: no, es: nro, it: nr, nl: nr, pt: nro}
code:
  en: nbr code key ref
  de: nummer
  fr: numero reference
  es: numero codigo
  it: numero codice
  nl: nummer
  pt: numero codigo
number: {en: number num, de: zahl, fr: nb, es: num, it: num, nl: getal, pt: num}
lot: {en: lot batch serial, de: charge chargen, fr: lot, es: lote, it: lotto, nl: partij, pt: lote}

# Quantities
quantity:
  en: quantity qty demand units pieces pcs
  de: menge absatz anzahl stuck
  fr: quantite qte
  es: cantidad unidades
  it: quantita qta pezzi
  nl: aantal stuks hoeveelheid
  pt: quantidade qtd qtde
sold:
  en: sold shipped
  de: verkauft verkaufte
  fr: vendu vendus vendue vendues
  es: vendido vendidos vendida vendidas
  it: venduto venduti venduta
  nl: verkocht verkochte
  pt: vendido vendidos vendida vendidas
ordered:
  en: ordered
  de: bestellt bestellte
  fr: commandee commandees
  es: pedida pedidas
  it: ordinato ordinata
  nl: besteld bestelde
  pt: encomendado encomendada
sales:
  en: sales
  de: verkaufe verkaufs
  fr: ventes
  es: ventas
  it: vendite
  nl: verkopen
  pt: vendas
amount:
  en: amount amt value
  de: summe
  fr: valeur
  es: valor
  it: valore
  nl: waarde
  pt: valor
usage:
  en: usage required needed
  de: bedarf einsatzmenge
  fr: besoin coefficient
  es: consumo necesaria
  it: impiego coefficiente
  nl: verbruik benodigd
  pt: consumo necessaria
yield:
  en: yield yields base_quantity base_qty batch_size output_quantity output_qty
  de: basismenge ausbeute
  fr: quantite_de_base rendement
  es: cantidad_base rendimiento
  it: quantita_base resa
  nl: basishoeveelheid opbrengst
  pt: quantidade_base rendimento
volume: {en: volume, de: volumen, fr: volume, es: volumen, it: volume, nl: volume, pt: volume}
average:
  en: average avg mean moving rolling cumulative ytd
  de: durchschnitt durchschnitts mittel
  fr: moyenne moyen
  es: promedio media
  it: medio media
  nl: gemiddeld gemiddelde
  pt: medio media
cumulative:
  en: cumulative cumulated ytd mtd year_to_date running_total
  de: kumuliert kumulierte aufgelaufen
  fr: cumul cumule cumulee
  es: acumulado acumulada acumuladas
  it: cumulato progressivo
  nl: cumulatief
  pt: acumulado acumulada
minimum:
  en: min minimum
  de: mindest minimal
  fr: minimale mini
  es: minimo minima
  it: minimo minima
  nl: minimum minimale
  pt: minimo minima
maximum:
  en: max maximum
  de: hochst maximal
  fr: maximale maxi charge_max
  es: maximo maxima
  it: massimo massima
  nl: maximum maximale
  pt: maximo maxima
target:
  en: target safety reorder cover coverage
  de: soll sicherheits melde reichweite
  fr: cible securite couverture
  es: objetivo seguridad cobertura
  it: obiettivo sicurezza copertura
  nl: doel veiligheids dekking
  pt: alvo seguranca cobertura
forecast:
  en: forecast budget forecasted projected
  de: prognose
  fr: prevision
  es: pronostico
  it: previsione
  nl: prognose
  pt: previsao
total:
  en: total totals subtotal sum
  de: summe gesamt gesamtergebnis
  fr: total totaux
  es: total
  it: totale
  nl: totaal
  pt: total
overall:
  en: grand sub all overall general stores places locations
  de: alle
  fr: tous general
  es: todos general
  it: tutti generale
  nl: alle
  pt: todos geral

# Units
unit:
  en: unit
  de: einheit me
  fr: unite
  es: unidad um
  it: unita um
  nl: eenheid
  pt: unidade um
uom:
  en: uom unit_of_measure unit_of_measurement
  de: mengeneinheit
  fr: unite_de_mesure
  es: udm unidad_de_medida
  it: udm unita_di_misura
  nl: maateenheid
  pt: unidade_de_medida
piece:
  en: each ea eaches piece pieces pc pcs pce single singles bottle bottles can cans jar jars nos
  de: stuck stk st flasche flaschen
  fr: piece pieces bouteille bouteilles
  es: pieza piezas ud uds botella botellas
  it: pezzo pezzi pz bottiglia bottiglie
  nl: stuk stuks fles flessen
  pt: peca pecas un garrafa garrafas
pack:
  en: case cases cs box boxes bx pack packs pk carton cartons ctn outer outers crate crates tray
    trays
  de: karton kartons kiste kisten packung packungen gebinde
  fr: carton cartons caisse caisses boite boites colis
  es: caja cajas paquete paquetes
  it: cartone cartoni scatola scatole confezione confezioni colli
  nl: doos dozen krat kratten pak colli
  pt: caixa caixas cx pacote pacotes fardo
pallet:
  en: pallet pallets plt
  de: palette paletten
  fr: palette palettes
  es: palet palets
  it: bancale bancali
  nl: pallet pallets
  pt: palete paletes
measure:
  en: kg kgs g gram grams lb lbs oz ton tons tonne l litre litres liter liters ml cl gal m metre
    metres meter meters cm ft
  de: kilo gramm tonnen
  fr: kilo gramme grammes
  es: kilo kilos gramos litro litros metro metros
  it: chilo grammi litro litri metro metri
  nl: kilo gram
  pt: quilo gramas litro litros metro metros
dozen:
  en: dozen dozens doz dz
  de: dutzend
  fr: douzaine
  es: docena docenas
  it: dozzina
  nl: dozijn
  pt: duzia
pack_size:
  en: pack_size case_size box_size carton_size case_pack pack_qty pack_quantity case_qty
    case_quantity conversion_factor
  de: vpe verpackungseinheit packungsgrosse gebindegrosse
  fr: colisage conditionnement pcb
  es: tamano_de_caja tamano_del_paquete
  it: imballo
  nl: verpakkingseenheid verpakkingsgrootte
  pt: embalagem
per: {en: per, de: pro je, fr: par, es: por, it: per, nl: per, pt: por}
weight: {en: weight length, de: gewicht, fr: poids, es: peso, it: peso, nl: gewicht, pt: peso}

# Stock
stock:
  en: stock on_hand hand soh qoh
  de: bestand lagerbestand
  fr: stock
  es: existencias existencia
  it: giacenza giacenze scorta
  nl: voorraad
  pt: estoque
inventory:
  en: inventory
  de: inventur
  fr: inventaire
  es: inventario
  it: inventario
  nl: inventaris
  pt: inventario
balance: {en: balance count, de: saldo, fr: solde, es: saldo, it: saldo, nl: saldo, pt: saldo}
available:
  en: available availability unrestricted free
  de: verfugbar verfugbarer frei
  fr: disponible dispo
  es: disponible
  it: disponibile disponibilita
  nl: beschikbaar beschikbare vrij vrije
  pt: disponivel
current:
  en: current closing physical actual now today level
  de: aktuell aktueller physisch physischer ist
  fr: actuel actuelle physique reel final
  es: actual fisico fisica final
  it: attuale fisica finale
  nl: huidig huidige fysiek fysieke
  pt: atual fisico final
opening:
  en: opening beginning initial
  de: anfangs
  fr: initial
  es: inicial
  it: iniziale
  nl: begin
  pt: inicial
committed:
  en: committed reserved allocated promised earmarked assigned alloc on_so sold_not_shipped
  de: reserviert reservierte reservierter in_auftragen auftragsbestand
  fr: reserve reservee alloue
  es: reservado reservada comprometido asignado pendiente_de_servir
  it: impegnato impegnata riservato riservata
  nl: gereserveerd gereserveerde
  pt: reservado reservada empenhado
backordered:
  en: backorder backorders backordered back_order back_orders back_ordered backlog b_o bo owed
    unfilled unfulfilled
  de: ruckstand
  fr: reliquat reliquats
  es: pedidos_pendientes atrasado
  it: arretrato arretrati
  nl: nalevering achterstand
  pt: pedidos_pendentes atrasado
blocked:
  en: blocked quarantine quarantined damaged expired unavailable on_hold qc_hold qa_hold
    quality_hold restricted_use defective
  de: gesperrt sperr beschadigt abgelaufen
  fr: bloque bloquee quarantaine endommage perime
  es: bloqueado cuarentena danado caducado vencido
  it: bloccato quarantena danneggiato scaduto
  nl: geblokkeerd beschadigd verlopen
  pt: bloqueado quarentena danificado vencido
in_stock:
  en: in_stock available in ok low_stock
  de: vorratig auf_lager
  fr: en_stock
  es: en_stock
  it: disponibile
  nl: op_voorraad
  pt: em_estoque
out_of_stock:
  en: out_of_stock oos stockout sold_out out unavailable not_available
  de: ausverkauft
  fr: rupture epuise
  es: agotado
  it: esaurito
  nl: uitverkocht
  pt: esgotado

# Orders and movements
order:
  en: order orders
  de: bestellung bestell auftrag auftrags
  fr: commande
  es: pedido orden
  it: ordine
  nl: bestelling bestel
  pt: pedido encomenda
record:
  en: invoice receipt transaction ticket bill document doc txn trans check seq sequence billed
    invoiced
  de: bon beleg rechnung rechnungs
  fr: facture
  es: factura
  it: fattura scontrino
  nl: factuur
  pt: fatura
row:
  en: row line customer
  de: zeile kaufer
  fr: ligne acheteur
  es: linea comprador
  it: riga acquirente
  nl: regel koper
  pt: linha comprador
till:
  en: client register till pos table cashier employee
  de: kunde kunden kasse
  fr: client caissier
  es: cliente cajero
  it: cliente cassa
  nl: klant kassa
  pt: cliente operador
index:
  en: index unnamed weekday
  de: wochentag
  fr: indice
  es: indice
  it: indice
  nl: weekdag
  pt: indice
status: {en: status, de: status, fr: statut, es: estatus, it: status, nl: status, pt: situacao}
state: {en: state, de: zustand, fr: etat, es: estado, it: stato, nl: toestand, pt: estado}
type:
  en: type kind reason
  de: typ belegart buchungsart
  fr: type
  es: tipo
  it: tipo causale
  nl: soort
  pt: tipo
movement:
  en: movement mvt direction
  de: bwart bewegungsart bewegung
  fr: mouvement
  es: movimiento
  it: movimento
  nl: mutatie
  pt: movimento
issue:
  en: sale sales sal sls issue goods_issue shipment out outbound stockout consumption
  de: abgang verkauf
  fr: vente sortie
  es: venta salida
  it: vendita uscita
  nl: verkoop uitgifte
  pt: venda saida
receipt:
  en: purchase receipt goods_receipt in inbound stock_in restock
  de: zugang einkauf wareneingang
  fr: achat entree reception
  es: compra entrada
  it: acquisto entrata
  nl: inkoop ontvangst
  pt: compra entrada
refund:
  en: refund refunds return returns returned sales_return customer_return credit_note credit_memo
    refund_receipt
  de: retoure retour gutschrift erstattung
  fr: remboursement avoir
  es: devolucion
  it: reso rimborso
  nl: retour creditnota
  pt: devolucao estorno
transfer:
  en: transfer transfers transferred adjustment adjustments adjusted correction scrap scrapped
    write_off stocktake shrinkage adjmt adj trf tfr xfer xfr
  de: umlagerung umbuchung korrektur inventur verschrottung schwund
  fr: transfert ajustement regularisation rebut
  es: traspaso traslado transferencia ajuste merma
  it: trasferimento rettifica scarto
  nl: overboeking verplaatsing correctie afschrijving
  pt: transferencia ajuste quebra
cancelled:
  en: cancelled canceled void voided
  de: storniert storno
  fr: annule annulee
  es: cancelado cancelada anulado anulada
  it: annullato annullata
  nl: geannuleerd
  pt: cancelado cancelada anulado anulada
# These are no firm orders.
tentative:
  en: quote quotation estimate draft blanket proforma failed
  de: angebot entwurf rahmenvertrag fehlgeschlagen
  fr: devis brouillon echoue echouee
  es: presupuesto cotizacion borrador fallido
  it: preventivo bozza fallito
  nl: offerte concept mislukt
  pt: orcamento rascunho falhou
rejected:
  en: rejected declined deleted deletion
  de: abgelehnt geloscht
  fr: refuse refusee supprime supprimee
  es: rechazado rechazada eliminado
  it: rifiutato eliminato
  nl: afgewezen verwijderd
  pt: rejeitado excluido
closed:
  en: closed
  de: geschlossen
  fr: cloture cloturee fermee
  es: cerrado cerrada
  it: chiuso chiusa
  nl: gesloten
  pt: fechado fechada encerrado
complete:
  en: complete completed done
  de: erledigt abgeschlossen
  fr: termine terminee soldee
  es: completado completada
  it: completato evaso
  nl: afgerond voltooid
  pt: concluido concluida
received:
  en: received rcvd rcv_d recd delivered
  de: geliefert gelieferte liefern erhalten
  fr: recu recue livre livree receptionne receptionnee
  es: recibido recibida entregado entregada
  it: ricevuto ricevuta consegnato consegnata
  nl: ontvangen geleverd
  pt: recebido recebida entregue
open:
  en: open outstanding remaining
  de: offen offene rest
  fr: ouvert ouverte restant restante reste
  es: abierto abierta pendiente
  it: aperto aperta residuo residua
  nl: open openstaand
  pt: aberto aberta pendente
on_order:
  en: on_order incoming on_po on_purchase_order
  de: im_zulauf
  fr: en_commande
  es: en_pedido
  it: in_ordine
  nl: in_bestelling
  pt: em_pedido
coming:
  en: placed sent issued released approved confirmed acknowledged accepted pending processing
    progress picked packed shipped dispatched transit late delayed overdue awaiting
    received_by_supplier received_by_vendor
  de: unterwegs bestatigt freigegeben versandt
  fr: confirme confirmee expedie expediee en_cours
  es: confirmado confirmada enviado transito
  it: confermato spedito in_corso
  nl: bevestigd verzonden onderweg
  pt: confirmado aprovado enviado transito
not: {en: not, de: nicht, fr: non pas, es: no sin, it: non, nl: niet, pt: nao}
yet:
  en: yet still be being
  de: noch zu
  fr: encore
  es: aun todavia por
  it: ancora da
  nl: nog te
  pt: ainda por
fully:
  en: fully full all goods
  de: vollstandig voll ware
  fr: entierement totalement
  es: totalmente
  it: interamente totalmente
  nl: volledig
  pt: totalmente
partly:
  en: partly partially partial part
  de: teilweise teil
  fr: partiel partielle partiellement
  es: parcial parcialmente
  it: parziale parzialmente
  nl: deels gedeeltelijk
  pt: parcial parcialmente

# Terms of supply
lead_time:
  en: lead_time delivery_time deliv_time replenishment_time lt
  de: lieferzeit wiederbeschaffungszeit planlieferzeit wbz
  fr: delai delai_de_livraison delai_livraison
  es: plazo plazo_de_entrega plazo_entrega tiempo_de_entrega
  it: tempo_di_consegna tempi_di_consegna
  nl: levertijd
  pt: prazo prazo_de_entrega
lead:
  en: lead
  de: vorlauf
  fr: appro approvisionnement
  es: aprovisionamiento
  it: approvvigionamento
  nl: aanloop
  pt: aprovisionamento
review_period:
  en: review_period review_interval order_interval order_cycle
  de: bestellrhythmus bestellintervall
  fr: periodicite
  es: periodo_de_revision
  it: intervallo_di_riordino
  nl: bestelinterval
  pt: periodo_de_revisao
min_order:
  en: moq
  de: mbm
  fr: qmc
  es: lote_minimo
  it: lotto_minimo
  nl: minimale_afname
  pt: lote_minimo
multiple:
  en: multiple multiples
  de: vielfaches rundungswert
  fr: multiple
  es: multiplo
  it: multiplo
  nl: veelvoud
  pt: multiplo
purchase:
  en: purchase purchasing buying
  de: einkaufs ek
  fr: achat
  es: compra
  it: acquisto
  nl: inkoop
  pt: compra
active:
  en: active enabled purchasable orderable can_be_purchased
  de: aktiv
  fr: actif active
  es: activo activa
  it: attivo attiva
  nl: actief
  pt: ativo ativa
inactive:
  en: inactive disabled archived obsolete delisted do_not_order do_not_reorder
  de: inaktiv ausgelistet archiviert
  fr: inactif archive
  es: inactivo inactiva obsoleto
  it: inattivo obsoleto
  nl: inactief vervallen
  pt: inativo inativa obsoleto
lifecycle:
  en: lifecycle life_cycle
  de: lebenszyklus
  fr: cycle_de_vie
  es: ciclo_de_vida
  it: ciclo_di_vita
  nl: levenscyclus
  pt: ciclo_de_vida
flag:
  en: flag flagged marked indicator
  de: kennzeichen
  fr: indicateur
  es: indicador
  it: indicatore
  nl: indicator
  pt: indicador
phase_out:
  en: discontinued phase_out phased_out phasing_out run_out sell_off end_of_life eol clearance
    no_longer_available
  de: auslauf auslaufend auslaufartikel
  fr: fin_de_vie fin_de_serie arrete
  es: descontinuado descatalogado
  it: in_esaurimento fuori_produzione
  nl: uitlopend uitloop
  pt: descontinuado fora_de_linha
new:
  en: new launch launched
  de: neu einfuhrung
  fr: nouveau nouveaute lancement
  es: nuevo lanzamiento
  it: nuovo lancio
  nl: nieuw introductie
  pt: novo lancamento
successor:
  en: successor replaced_by superseded_by replacement
  de: nachfolger nachfolge ersetzt_durch
  fr: successeur remplace_par
  es: sucesor reemplazado_por sustituido_por
  it: successore sostituito_da
  nl: opvolger vervangen_door
  pt: sucessor substituido_por
predecessor:
  en: predecessor replaces supersedes successor_of successor_to replacement_for
  de: vorganger ersetzt
  fr: predecesseur remplace
  es: predecesor reemplaza sustituye
  it: predecessore sostituisce
  nl: voorganger vervangt
  pt: antecessor substitui
like:
  en: like sells_like similar_to
  de: wie referenzartikel
  fr: comme
  es: similar_a
  it: simile_a
  nl: zoals
  pt: semelhante_a
min_value: {en: mov, de: mbw, fr: mov, es: mov, it: mov, nl: mov, pt: mov}
ordering_days:
  en: orderingdays
  de: bestelltage
  fr: cadencier
  es: diasdepedido
  it: giornidordine
  nl: bestelschema
  pt: diasdepedido
load:
  en: load payload capacity truck truckload container
  de: ladung zuladung nutzlast kapazitat lkw
  fr: charge charge_max chargement capacite camion
  es: carga capacidad camion
  it: carico portata capacita camion
  nl: lading laadvermogen capaciteit
  pt: carga capacidade caminhao
cube:
  en: cube cubic cbm m3
  de: kubik rauminhalt
  fr: cubage
  es: cubicaje
  it: cubatura
  nl: inhoud
  pt: cubagem
fixed:
  en: fixed setup
  de: fix fixe
  fr: fixe fixes
  es: fijo fijos
  it: fisso fissi
  nl: vaste
  pt: fixo
freight:
  en: freight shipping carriage transport
  de: fracht versand
  fr: frais_de_port transport
  es: flete portes envio transporte
  it: trasporto spedizione
  nl: vracht verzend
  pt: frete transporte
fee:
  en: fee fees charge charges
  de: gebuhr pauschale
  fr: frais
  es: gastos cargo
  it: spese
  nl: toeslag
  pt: taxa
ordering:
  en: ordering
  de: bestellen
  fr: commandes
  es: pedidos
  it: ordini
  nl: bestellen
  pt: pedidos
address:
  en: address
  de: adresse anschrift
  fr: adresse
  es: direccion domicilio
  it: indirizzo
  nl: adres
  pt: endereco morada
email: {en: email mail web ip, de: mail, fr: courriel, es: correo, it: pec, nl: mail, pt: correio}
currency:
  en: currency curr ccy
  de: wahrung
  fr: devise monnaie
  es: moneda divisa
  it: valuta
  nl: valuta munt
  pt: moeda
description:
  en: description desc descr title
  de: bezeichnung beschreibung kurztext
  fr: designation libelle
  es: descripcion
  it: descrizione
  nl: omschrijving
  pt: descricao

# The planner's own figures
override:
  en: override overrides manual
  de: manuell
  fr: manuelle
  es: manual
  it: manuale
  nl: handmatig
  pt: manual
prediction:
  en: prediction predicted yhat fcst forecasts
  de: vorhersage
  fr: prediction previsions
  es: prediccion
  it: predizione
  nl: voorspelling
  pt: predicao
booked:
  en: booked booking bookings firm preorder preorders
  de: gebucht vorbestellt festauftrag
  fr: ferme fermes precommande
  es: firme reserva reservas
  it: prenotato prenotazioni
  nl: geboekt
  pt: firme reserva reservas
reorder:
  en: reorder
  de: melde
  fr: reappro reapprovisionnement
  es: reorden reposicion
  it: riordino
  nl: herbestel
  pt: reposicao ressuprimento
point: {en: point, de: punkt, fr: point seuil, es: punto, it: punto, nl: punt niveau, pt: ponto}
rop: {en: rop, de: meldepunkt, fr: rop, es: rop, it: rop, nl: rop, pt: rop}
up:
  en: up
  de: auffullen
  fr: recompletement
  es: reponer
  it: reintegro
  nl: aanvullen
  pt: repor
goal: {en: target par, de: soll ziel, fr: cible, es: objetivo, it: obiettivo, nl: doel, pt: alvo}
cover:
  en: cover coverage supply
  de: reichweite
  fr: couverture
  es: cobertura
  it: copertura
  nl: dekking
  pt: cobertura

# Money, promotions and other measures
price: {en: price, de: preis, fr: prix, es: precio, it: prezzo, nl: prijs, pt: preco}
cost:
  en: cost costs cogs
  de: kosten
  fr: cout
  es: coste costo
  it: costo
  nl: kosten kostprijs
  pt: custo
money:
  en: revenue turnover margin tax taxes vat currency profit fee fees payment dollars usd eur gbp chf
    inr msrp mrp income spend
  de: umsatz betrag wert
  fr: montant tva
  es: importe ingresos
  it: importo fatturato
  nl: omzet bedrag btw
  pt: receita faturamento
discount:
  en: discount
  de: rabatt
  fr: remise
  es: descuento
  it: sconto
  nl: korting
  pt: desconto
promotion:
  en: promotion promo onpromotion
  de: aktion
  fr: promotion
  es: promocion
  it: promozione
  nl: promotie actie
  pt: promocao
offer: {en: offer deal, de: angebot, fr: offre, es: oferta, it: offerta, nl: aanbieding, pt: oferta}
advertising:
  en: feature featured display ad advert flyer leaflet event mechanic
  de: werbung prospekt
  fr: publicite prospectus
  es: publicidad folleto
  it: pubblicita volantino
  nl: reclame folder
  pt: publicidade folheto
holiday: {en: holiday, de: feiertag, fr: ferie, es: festivo, it: festivo, nl: feestdag, pt: feriado}
regular:
  en: regular normal list base old was standard
  de: regular alt
  fr: normal ancien
  es: normal anterior
  it: normale listino
  nl: normale oude
  pt: normal anterior
measurement:
  en: temperature humidity rainfall precipitation windspeed weather width height distance duration
    latitude longitude rating percent percentage pct ratio rate cpi unemployment footfall clicks
    population visibility onpromotion dayofweek zipcode postcode
  de: temperatur wetter prozent
  fr: temperature meteo pourcentage
  es: temperatura porcentaje
  it: temperatura percentuale
  nl: temperatuur procent
  pt: temperatura percentual
# These measure something in "Store size", but not in "Cash & Carry".
measure_or_name:
  en: freight paid cash money temp size visitors visits customers transactions flag zip postal phone
  de: fracht besucher
  fr: visiteurs
  es: visitantes
  it: visitatori
  nl: bezoekers
  pt: visitantes
incidental:
  en: lead age rain wind lat lon score rank
  de: regen
  fr: pluie
  es: lluvia
  it: pioggia
  nl: regen
  pt: chuva
qualifier:
  en: each net gross
  de: netto brutto
  fr: net brut
  es: neto bruto
  it: netto lordo
  nl: netto bruto
  pt: liquido bruto
filler:
  en: of the is per in on by at has for and not_editable
  de: der des im
  fr: de du des d la le en
  es: de del en
  it: di del
  nl: van in
  pt: de do da em
yes:
  en: true yes y t x
  de: ja wahr
  fr: oui vrai
  es: si verdadero
  it: si vero
  nl: ja waar
  pt: sim verdadeiro
no:
  en: false no n f
  de: nein falsch
  fr: non faux
  es: no falso
  it: no falso
  nl: nee onwaar
  pt: nao falso
